"""Webhooks, from a real service to a local site."""

import json
import logging
import time
from base64 import b64encode
from contextlib import contextmanager

import psycopg
import pytest

from mirrorsync.background import deliveries
from mirrorsync.receivers import webhooks
from mirrorsync.server import running
from tests.support.commands import site  # noqa: F401
from tests.support.databases import scratch_postgres
from tests.support.ledger import query
from tests.support.processes import ServiceProcess
from tests.support.receivers import OK, Clock, Hook, sync
from tests.support.remote import RemoteCrawl, RemoteService, pages, synced
from tests.support.site import Reply, redirect
from tests.support.waiting import eventually

# ruff: noqa: F811


@contextmanager
def served(database_url, clock=time.time, allow_private_receivers=True):
    with running(database_url, read_clock=clock, allow_private_receivers=allow_private_receivers) as address:
        yield RemoteService(address)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def crawl(database_url, clock):
    with served(database_url, clock) as service:
        crawl = service.crawl()
        crawl.add(pages(5))
        yield crawl


def state_of(crawl, hook):
    return next(each for each in crawl.listed("subscriptions") if each["name"] == hook.name)


def codes(crawl):
    return crawl.call("GET")["warning_codes"]


def test_a_webhook_gets_the_events_since_it_subscribed_signed_and_as_the_api_gives_them(crawl, site):
    sync(crawl, pages(2))
    crawl.change(pages(1)[0], metadata={"team": "Zoë"})
    hook = Hook(site, crawl)
    sync(crawl, pages(5), title='A "title"\u2028 😀', diff="- old\n+ <b>new</b>\\")
    crawl.call("POST", "/urls/remove", urls=pages(1))
    eventually(lambda: len(hook.events()) == 6)
    assert hook.events() == crawl.listed("events")[2:]
    assert {(each["crawl"], each["subscription"], each["missed"]) for each in hook.batches()} == {
        (crawl.name, hook.name, False)
    }
    assert eventually(lambda: (state := state_of(crawl, hook))["last_sent_at"] and not state["pending"])


def test_kinds_and_patterns_filter_and_a_move_matches_by_either_address(crawl, site):
    first, second = pages(2)
    by_kind = Hook(site, crawl, "/kind", kinds=["changed", "removed"])
    by_url = Hook(site, crawl, "/url", patterns=["https://site1.*", "*/none"])
    sync(crawl, [first, second])
    sync(crawl, [first])
    sync(crawl, [second], moved_to="https://elsewhere.test/")
    eventually(lambda: not any(each["pending"] for each in crawl.listed("subscriptions")))
    assert [event["kind"] for event in by_kind.events()] == ["changed", "changed"]
    assert [(event["kind"], event["moved_from"]) for event in by_url.events()] == [("new", None), ("moved", second)]


def test_a_failing_receiver_backs_off_is_warned_of_and_then_gets_the_same_batch(crawl, site, clock):
    hook = Hook(site, crawl, answer=Reply(status=503, headers={"Retry-After": "600"}))
    healthy = Hook(site, crawl, "/healthy")
    sync(crawl, pages(2))
    eventually(lambda: "receiver_failing" in codes(crawl))
    assert f"{hook.name} has been failing" in crawl.warnings() and "answered 503" in crawl.warnings()
    clock.ahead = 500
    sync(crawl, pages(1))
    eventually(lambda: len(healthy.events()) == 3)
    assert len(hook.hits()) == 1 and state_of(crawl, hook)["pending"] == 3
    hook.answers(OK)
    clock.ahead = 601
    eventually(lambda: hook.events() == healthy.events() and "receiver_failing" not in codes(crawl))
    refused, repeated, _ = hook.hits()
    assert (refused.body, refused.headers["webhook-id"]) == (repeated.body, repeated.headers["webhook-id"])


def test_the_waits_double_up_to_a_quarter_of_an_hour(tmp_path, site):
    now, waits = [1_800_000_000.0], []
    with served(url := f"sqlite:///{tmp_path}/waits.db", lambda: now[0]) as service:
        crawl = service.crawl()
        crawl.add(pages(1))
        Hook(site, crawl, answer=Reply(status=500))
        sync(crawl, pages(1))
        for _ in range(3):
            ((retry_at,),) = eventually(
                lambda: query(url, f"SELECT next_try_at FROM subscriptions WHERE next_try_at > {now[0]}")
            )
            waits.append(retry_at - now[0])
            if len(waits) == 2:
                query(url, "UPDATE subscriptions SET failures = 5000 RETURNING id")
            now[0] = retry_at
    assert waits == [2, 4, 900]


def test_a_receiver_that_hangs_holds_up_nothing_and_is_given_up_on(crawl, site, monkeypatch):
    monkeypatch.setattr(webhooks, "TIMEOUT", 3)
    hanging = [Hook(site, crawl, f"/hangs{number}", site.stall) for number in range(12)]
    healthy = Hook(site, crawl)
    sync(crawl, pages(1))
    eventually(lambda: all(hook.hits() for hook in hanging))
    sync(crawl, pages(1))
    eventually(lambda: len(healthy.events()) == 2)
    assert state_of(crawl, hanging[-1])["error"] is None
    assert eventually(lambda: state_of(crawl, hanging[-1])["error"]) == "did not answer in 3 seconds"
    crawl.call("DELETE")


def test_a_receiver_that_is_replaced_during_a_call_leaves_no_wait_behind(crawl, site):
    def replace_and_refuse(hit):
        crawl.call("POST", "/subscriptions", receiver=site.url("/new"), name="index")
        return Reply(status=503, headers={"Retry-After": "3000"})

    site.pages["/new"] = OK
    Hook(site, crawl, answer=replace_and_refuse, name="index")
    sync(crawl, pages(1))
    eventually(lambda: site.hits("/new"))


def test_a_delivery_goes_on_while_the_crawl_is_locked(site, clock):
    with scratch_postgres() as url, served(url, clock) as service, psycopg.connect(url) as writer:
        crawl = service.crawl()
        crawl.add(pages(2))
        hook = Hook(site, crawl, answer=Reply(status=503, headers={"Retry-After": "600"}))
        sync(crawl, pages(2))
        eventually(lambda: state_of(crawl, hook)["retry_at"])
        assert writer.execute("SELECT 1 FROM crawls FOR UPDATE").fetchall()
        hook.answers(OK)
        clock.ahead = 601
        eventually(lambda: not state_of(crawl, hook)["pending"])
        assert len(hook.events()) == 2


def test_batches_shrink_to_what_the_receiver_takes(crawl, site):
    crawl.add(urls := pages(300))
    hook = Hook(site, crawl, answer=lambda hit: Reply(status=413) if len(hit.body) > 100_000 else OK)
    sync(crawl, urls)
    sync(crawl, urls, diff="+ " + "x" * 4000)
    eventually(lambda: len(hook.events()) == 600)
    assert [event["id"] for event in hook.events()] == list(range(1, 601))
    assert max(len(hit.body) for hit in hook.hits()) < 2**20


@pytest.mark.parametrize("status", [400, 413, 500])
def test_the_event_that_a_webhook_refuses_is_named_and_can_be_skipped(crawl, site, clock, status):
    crawl.add(urls := pages(40))
    hook = Hook(site, crawl, answer=lambda hit: Reply(status=status) if f'{urls[26]}"'.encode() in hit.body else OK)
    sync(crawl, urls)

    def refused_event():
        clock.ahead += 2
        return state_of(crawl, hook)["refused_event"]

    assert eventually(refused_event) == 27
    assert state_of(crawl, hook)["error"] == f"answered {status} to event 27 (new: {urls[26]})"
    assert [event["id"] for event in hook.events()] == list(range(1, 27))
    assert crawl.send("POST", f"/subscriptions/{hook.name}/skip", event=28).json()["code"] == "not_refused"
    assert "Event 27 was skipped" in crawl.call("POST", f"/subscriptions/{hook.name}/skip", event=27)["note"]
    eventually(lambda: refused_event() is None and not state_of(crawl, hook)["pending"])
    assert [event["id"] for event in hook.events()] == [*range(1, 27), *range(28, 41)]
    assert "receiver_failing" not in codes(crawl)


def test_a_subscription_that_retention_has_overtaken_is_told_so_once(crawl, site, clock):
    crawl.call("PATCH", retention="1h")
    hook = Hook(site, crawl, answer=Reply(status=503, headers={"Retry-After": "600"}))
    sync(crawl, pages(2))
    eventually(lambda: "receiver_failing" in codes(crawl))
    crawl.at(later := 400 * 86_400)
    assert crawl.listed("events") == []
    hook.answers(OK)
    clock.ahead = 601
    eventually(lambda: "events_missed" in codes(crawl))
    crawl.report(synced(pages(1)[0], later, fingerprint="later"))
    eventually(hook.events)
    assert [(batch["missed"], len(batch["events"])) for batch in hook.batches()] == [(True, 0), (False, 1)]


def test_two_replicas_deliver_each_event_once_and_in_order(database_url, site):
    with served(database_url) as one, served(database_url):
        crawl = one.crawl()
        crawl.add(urls := pages(50))
        hook = Hook(site, crawl, answer=lambda hit: time.sleep(0.6) or OK)
        for _ in range(8):
            sync(crawl, urls)
            time.sleep(0.25)
        eventually(lambda: not state_of(crawl, hook)["pending"])
    assert [event["id"] for event in hook.events()] == list(range(1, 401))


def test_a_batch_that_was_under_way_when_the_service_was_killed_is_sent_again(database_url, site, clock):
    killed = ServiceProcess(database_url, options=["--allow-private-receivers"])
    try:
        crawl = killed.wait_until_ready().crawl()
        crawl.add(pages(3))
        hook = Hook(site, crawl, answer=site.stall)
        sync(crawl, pages(2))
        eventually(hook.hits)
        sync(crawl, pages(3))
    finally:
        killed.kill()
    hook.answers(OK)
    clock.ahead = deliveries.HOLD_SECONDS
    with served(database_url, clock):
        eventually(lambda: len(hook.events()) == 5)
    assert [event["id"] for event in hook.events()] == [1, 2, 3, 4, 5]
    assert hook.hits()[0].headers["webhook-id"] == hook.hits()[1].headers["webhook-id"]


def test_a_replica_takes_over_from_one_that_is_killed_and_skips_nothing(site, clock):
    with scratch_postgres() as url:
        killed = ServiceProcess(url, options=["--allow-private-receivers"])
        try:
            crawl = killed.wait_until_ready().crawl()
            crawl.add(urls := pages(1500))
            hook = Hook(site, crawl, answer=lambda hit: OK if len(site.log) != 2 else site.stall(hit))
            sync(crawl, urls)
            eventually(lambda: site.is_stalling)
            with served(url, clock) as other:
                crawl = RemoteCrawl(other.http, crawl.name)
                killed.kill()
                sync(crawl, urls)
                clock.ahead = deliveries.HOLD_SECONDS
                eventually(lambda: not state_of(crawl, hook)["pending"])
        finally:
            killed.kill()
    assert list(dict.fromkeys(event["id"] for event in hook.events())) == list(range(1, 3001))


def test_a_service_that_stops_sends_what_waits(database_url, site):
    with served(database_url) as service:
        crawl = service.crawl()
        crawl.add(pages(3))
        hook = Hook(site, crawl)
        sync(crawl, pages(3))
    assert len(hook.events()) == 3


def test_a_private_address_is_refused_when_connecting_too(database_url, site):
    with served(database_url) as service:
        crawl = service.crawl()
        crawl.add(pages(1))
        hook = Hook(site, crawl)
    with served(database_url, allow_private_receivers=False) as service:
        crawl = RemoteCrawl(service.http, crawl.name)
        sync(crawl, pages(1))
        assert "--allow-private-receivers" in eventually(lambda: state_of(crawl, hook)["error"])
    assert site.log == []


def test_a_redirect_is_not_followed(crawl, site):
    hook = Hook(site, crawl, answer=redirect(site.url("/elsewhere"), 307))
    sync(crawl, pages(1))
    assert eventually(lambda: state_of(crawl, hook)["error"]) == "answered 307, and redirects are not followed"
    assert set(site.paths()) == {"/hook"}


@pytest.mark.parametrize("answer", [lambda hit: Reply(hit.path, 500), Reply(status=None), OK])
def test_no_secret_is_shown_again_or_logged(tmp_path, site, caplog, answer):
    caplog.set_level(logging.INFO)
    site.pages["*"] = answer
    receiver = site.url("/hidden-path?key=hidden-key").replace("//", "//me:hidden%20word@")
    with served(f"sqlite:///{tmp_path}/secrets.db") as service:
        crawl = service.crawl()
        crawl.add(pages(1))
        created = crawl.call("POST", "/subscriptions", receiver=receiver)
        secret = created.pop("secret")
        sync(crawl, pages(1))
        eventually(lambda: any(each["error"] or each["last_sent_at"] for each in crawl.listed("subscriptions")))
        shown = [created, crawl.listed("subscriptions"), crawl.call("GET"), service.http.get("/metrics").text]
        shown += [crawl.send("POST", f"/subscriptions/{created['name']}/test").text]
        shown += [crawl.call("POST", "/subscriptions", receiver=receiver)]
    assert site.log[0].headers["Authorization"] == "Basic " + b64encode(b"me:hidden word").decode()
    text = json.dumps(shown) + caplog.text
    assert "hidden" not in text and secret[6:] not in text


def test_a_deleted_crawls_subscriptions_go(crawl, site, database_url):
    Hook(site, crawl)
    assert query(database_url, "SELECT id FROM subscriptions")
    crawl.call("DELETE")
    eventually(lambda: not query(database_url, "SELECT id FROM subscriptions"))
