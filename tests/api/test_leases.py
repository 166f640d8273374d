import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.remote import START, offset, pages, synced

PAGE = "https://example.test/a"


@pytest.fixture
def single(any_service):
    crawl = any_service.crawl(min_interval=1000, lease_duration=100, update_every=50)
    crawl.add([PAGE])
    return crawl


def test_an_expired_lease_returns_at_once_and_then_backs_off(single):
    assert offset(single.lease()[0]["expires_at"]) == 100
    assert not single.at(99.9).lease()
    assert single.at(100).lease()
    assert not single.at(200).lease()
    assert single.at(1700).lease()


def test_a_report_on_an_expired_lease_leaves_its_successor(single):
    old = single.lease()
    new = single.at(100).lease()
    single.finish(old, cost=0)
    assert single.call("GET")["leases_out"] == 1
    single.finish(new, cost=0)
    assert single.call("GET")["leases_out"] == 0


def test_a_lease_can_be_extended_while_it_lasts(single):
    tokens = [single.lease()[0]["lease"]]
    answer = single.at(90).call("POST", "/leases/extend", leases=[*tokens, "forged"], duration=200)
    assert (answer["extended"], offset(answer["expires_at"]), answer["rejected"][0]["index"]) == (1, 290, 1)
    assert not single.at(289).lease()
    assert single.at(290).call("POST", "/leases/extend", leases=tokens)["rejected"][0]["code"] == "lease_ended"


def test_a_lease_given_back_is_due_again_and_cannot_end_the_next(single):
    tokens = [single.lease()[0]["lease"]]
    assert single.call("POST", "/leases/release", leases=tokens)["released"] == 1
    assert single.lease()
    assert single.call("POST", "/leases/release", leases=tokens)["released"] == 0
    assert not single.lease()


def test_a_lease_is_good_for_its_own_crawl_alone(any_service, single):
    other = any_service.crawl()
    other.add([PAGE])
    other.lease()
    assert other.report({"lease": single.lease()[0]["lease"], "cost": 0})["rejected"][0]["code"] == "unknown_lease"


def test_the_interval_counts_from_the_lease_and_the_age_from_the_fetch(single):
    single.add([*pages(1)], synced_at=START)
    plays = single.lease()
    single.at(80).finish(plays, cost=0)
    single.at(90).report(synced(pages(1)[0], 90, cost=0))
    assert offset(single.at(150).url(PAGE)["next_sync_at"]) == 1000
    single.at(1000).finish(single.lease(), cost=1)
    assert single.listed("observations", url=PAGE)[-1]["age"] == 920


def test_probes_are_leased_too_and_dropped_once_the_sync_is_due(any_service):
    crawl = any_service.crawl(probe_probability=1, min_interval=50, update_every="1d")
    crawl.add([PAGE])
    crawl.finish(crawl.lease(), cost=0)
    (probe,) = crawl.at(99.99).lease()
    crawl.finish([probe], cost=0)
    assert (probe["mode"], crawl.lease()) == ("probe", [])
    crawl.at(100).finish(crawl.lease(), cost=0)
    assert [play["mode"] for play in crawl.at(500).lease()] == ["sync"]


def test_the_budget_paces_a_large_import(any_service):
    crawl = any_service.crawl(budget=2, burst=10)
    crawl.add(pages(100))
    answer = crawl.call("POST", "/leases", limit=100)
    assert (len(answer["plays"]), offset(answer["next_due_at"])) == (10, pytest.approx(0.5, abs=1e-5))
    assert [len(crawl.at(time).lease()) for time in (0.4, 3, 200)] == [0, 6, 10]
    assert "workers asked too rarely" in crawl.warnings()


def test_next_due_at_is_the_next_play(single):
    single.finish(single.lease(), cost=0)
    assert offset(single.call("POST", "/leases", limit=1)["next_due_at"]) == 1000
    single.change(PAGE, paused=True)
    assert single.call("POST", "/leases", limit=1) == {"plays": [], "next_due_at": None}


@pytest.mark.parametrize("host_delay", [0, 1])
def test_after_an_outage_the_important_go_first(any_service, host_delay):
    crawl = any_service.crawl(host_delay=host_delay, update_every="30d")
    crawl.add(pages(300), synced_at=START)
    crawl.add(important := pages(320)[300:], synced_at=START, importance=10)
    assert {play["url"] for play in crawl.at(86_400).lease(20)} == set(important)


@pytest.mark.parametrize("host", [None, "one.test"])
def test_first_fetches_and_known_urls_take_turns(any_service, host):
    crawl = any_service.crawl(host_delay=1 if host else 0, update_every="30d")
    crawl.add(known := pages(20, host), synced_at=START)
    crawl.add(pages(500, host)[20:])
    leased = []
    for second in range(20):
        crawl.finish(plays := crawl.at(5000 + second).lease(1), cost=0)
        leased += plays
    assert sum(play["url"] in known for play in leased) == 10


def test_a_long_poll_answers_when_a_play_appears(any_service):
    crawl = any_service.crawl(manual_clock=None)
    assert crawl.lease(wait=0.05) == []
    asked_at = crawl.call("GET")["last_lease_at"]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(crawl.lease, wait=60)
        while crawl.call("GET")["last_lease_at"] == asked_at:
            assert not waiting.done()
        crawl.add([PAGE])
        assert waiting.result()[0]["url"] == PAGE
    crawl.call("DELETE")


def test_a_long_poll_waits_for_the_real_clock(service):
    crawl = service.crawl(manual_clock=None, budget=5, min_interval=0.2)
    crawl.add([PAGE])
    crawl.report(synced(PAGE, time.time() - START + 0.3, cost=0))
    assert len(crawl.lease(wait=60)) == 1
    crawl.call("DELETE")
