"""Alerts, from a real service on a manual clock to a webhook and a chat on loopback."""

import json

import pytest
from standardwebhooks import Webhook

from mirrorsync.server import running
from tests.support.commands import site  # noqa: F401
from tests.support.ledger import query
from tests.support.receivers import OK, Clock, Hook, chat_address, messages
from tests.support.remote import START, RemoteService, pages
from tests.support.site import Reply
from tests.support.waiting import eventually

# ruff: noqa: F811

HOUR = 3600
GOOD, BAD = pages(2, "a.test")


class World:
    """A crawl whose worker fetches what is due each hour. An address that starts with one of `broken` answers 403."""

    def __init__(self, service, database_url, clock, site):
        self.crawl, self.database_url, self.clock, self.site = service.crawl(budget="1/min"), database_url, clock, site
        self.seconds, self.broken = 0, ()
        self.crawl.add([GOOD, BAD])

    def work(self, hours):
        for _ in range(hours):
            self.wait(1)
            for play in self.crawl.lease(500, sources=True):
                is_broken = play["url"].startswith(self.broken)
                result = {"status": 403} if is_broken else {"fingerprint": "a"}
                if play["mode"] == "list" and not is_broken:
                    self.crawl.call("POST", "/listings", lease=play["lease"], urls=[])
                else:
                    self.crawl.report({"lease": play["lease"], **result})
        return self.look()

    def wait(self, hours):
        self.seconds += hours * HOUR
        self.crawl.at(self.seconds)
        return self

    def look(self):
        """Waits until every subscription with alerts has looked at the crawl as it is now."""
        self.clock.ahead += 70
        late = f"SELECT id FROM subscriptions WHERE alert_after IS NOT NULL AND check_at < {self.clock()}"
        eventually(lambda: not query(self.database_url, late))
        return self

    def told(self, hook):
        sent = [Webhook(hook.secret).verify(hit.body, dict(hit.headers)) for hit in hook.hits() if hit.status == 204]
        alerts = [alert for body in sent if body["type"] == "mirrorsync.alert" for alert in body["data"]["alerts"]]
        return [(each["state"], each["subject"], each["name"], each["cause"]) for each in alerts]


@pytest.fixture
def world(database_url, site):
    clock = Clock()
    with running(database_url, read_clock=clock, allow_private_receivers=True) as address:
        yield World(RemoteService(address), database_url, clock, site)


def test_a_page_is_told_once_with_its_cause_and_once_when_it_works_to_those_who_asked(world, site):
    hook = Hook(site, world.crawl, alert_after="6h")
    others = Hook(site, world.crawl, "/released"), Hook(site, world.crawl, "/good", alert_after="6h", patterns=[GOOD])
    world.work(2).broken = (BAD,)
    assert world.work(4).told(hook) == []
    ((*alert, cause),) = world.work(4).work(4).told(hook)
    assert alert == ["failing", "page", BAD] and "403" in cause
    world.broken = ()
    world.crawl.change(BAD, sync_now=True)
    assert world.work(1).work(1).told(hook)[1:] == [("recovered", "page", BAD, None)]
    assert list(map(world.told, others)) == [[], []]
    assert {event["kind"] for event in world.crawl.listed("events")} == {"new"}


def test_a_host_that_is_down_is_one_alert_whatever_its_pages_and_sources(world, site):
    world.crawl.add(pages(40, "b.test"))
    world.crawl.call("POST", "/sources", sources=[{"url": "https://b.test/sitemap.xml"}])
    hook = Hook(site, world.crawl, alert_after="3h")
    world.work(3).broken = ("https://b.test",)
    for _ in range(4):
        world.work(2)
    world.broken = ()
    for _ in range(5):
        world.work(2)
    assert [alert[:3] for alert in world.told(hook)] == [("failing", "host", "b.test"), ("recovered", "host", "b.test")]


def test_a_source_is_told_and_so_is_its_removal(world, site):
    world.crawl.call("POST", "/sources", sources=[{"url": (source := "https://a.test/feed.xml")}])
    hook, world.broken = Hook(site, world.crawl, alert_after="2h"), (source,)
    world.work(4).crawl.call("POST", "/sources/remove", sources=[source])
    assert [alert[:3] for alert in world.look().told(hook)] == [
        ("failing", "source", source),
        ("ended", "source", source),
    ]


def test_a_chat_is_told_of_a_crawl_that_no_worker_serves(world, site):
    world.work(1).crawl.call("POST", "/subscriptions", receiver=chat_address(site), alert_after="1d")
    world.wait(20).look().wait(10).look().wait(10).look().work(1)
    eventually(lambda: world.look() and len(messages(site)) == 2)
    titles = [each["title"].partition(": ")[2] for each in messages(site)]
    assert titles == ["no worker is fetching", "a worker is fetching again"]


def test_an_alert_that_a_webhook_refuses_holds_up_no_event_and_comes_later(world, site):
    def answer(hit):
        return Reply(status=400) if json.loads(hit.body)["type"] == "mirrorsync.alert" else OK

    hook, world.broken = Hook(site, world.crawl, answer=answer, alert_after="2h"), (BAD,)
    world.work(4).crawl.add([added := "https://a.test/added"])
    world.work(1)
    eventually(lambda: [event["url"] for event in hook.events()] == [GOOD, added])
    assert "answered 400" in world.crawl.listed("subscriptions")[0]["note"]
    hook.answers(OK)
    assert [alert[:3] for alert in world.look().told(hook)] == [("failing", "page", BAD)]


def test_subscribing_again_keeps_the_alerts_and_a_change_ends_them(world, site):
    name = Hook(site, world.crawl, alert_after="6h").name
    assert world.crawl.call("POST", "/subscriptions", receiver=site.url("/hook"))["alert_after"] == 6 * HOUR
    world.crawl.call("PATCH", f"/subscriptions/{name}", kinds=["gone"])
    changed = world.crawl.call("PATCH", f"/subscriptions/{name}", alert_after=None)
    assert (changed["alert_after"], changed["kinds"]) == (None, ["gone"])
    assert world.crawl.send("PATCH", f"/subscriptions/{name}", alert_after=0).json()["field"] == "alert_after"
    assert world.crawl.send("PATCH", f"/subscriptions/{name}", receiver=site.url("/other")).status_code == 422


def test_a_crawl_with_partitions_sends_the_events_and_the_alerts_of_all(world, site):
    urls = [GOOD, BAD, *pages(8)]
    world.crawl.call("DELETE")
    world.crawl.call("PUT", budget="1/min", manual_clock=START, host_delay=0, partitions=4)
    world.crawl.add(urls)
    hook = Hook(site, world.crawl, alert_after="6h")
    world.work(2).broken = (BAD, urls[-1])
    assert sorted(name for _, _, name, _ in world.work(14).told(hook)) == [BAD, urls[-1]]

    def sent():
        return sorted(event["url"] for hit in hook.hits() for event in json.loads(hit.body)["data"]["events"])

    eventually(lambda: sent() == sorted(urls))
