"""Outages, pauses and changed settings leave no lasting trace, and a crawl that is not fresh says so."""

import time
from collections import Counter

import pytest

from mirrorsync.server import running
from tests.support.ledger import assert_books_balance
from tests.support.remote import START, RemoteService, offset, pages, synced

HOUR, DAY = 3600, 86_400
SITE = pages(40, "a.test")


def test_a_site_that_is_404_for_days_is_barely_tried_loses_nothing_and_catches_up(any_service):
    crawl = any_service.crawl(budget="40/day", burst=40, update_every="1d")
    crawl.add(SITE, synced_at=START)
    crawl.work(3 * HOUR, DAY, 3 * HOUR, lambda _: {"status": 404})
    assert 4 <= len(crawl.work(DAY, 3 * DAY, 3 * HOUR, lambda _: {"status": 404})) <= 30
    assert {"outage", "many_failing"} <= set(crawl.warning_codes()) and "HTTP 404" in crawl.warnings()
    assert [host["host"] for host in crawl.listed("hosts", state="failing")] == ["a.test"]
    crawl.work(3 * DAY, 3 * DAY + 9 * HOUR, HOUR, lambda _: {"cost": 0})
    assert all(row["state"] == "active" and offset(row["last_sync_at"]) >= 3 * DAY for row in crawl.listed("urls"))
    assert not crawl.events() and not crawl.warnings()
    assert_books_balance(any_service.database_url, crawl.name)


def test_in_the_plan_a_host_in_an_outage_gets_a_few_tries_and_the_others_its_share(service):
    crawl, others = service.crawl(budget="80/day", update_every="10d").at(10), pages(40)
    crawl.add(SITE + others, synced_at=START)
    crawl.report(*(synced(url, 10, status=403) for url in SITE))
    plays = Counter(play["url"] in SITE for play in crawl.listed("schedule", until=START + DAY))
    assert plays[True] == 2 and plays[False] == pytest.approx(80, abs=2)


def test_retries_leave_the_healthy_urls_their_rates(service):
    crawl, urls = service.crawl(budget="100/day", burst=10, update_every="100d"), pages(100)
    crawl.add(urls, synced_at=START)
    fetched = crawl.work(HOUR, 2 * DAY, HOUR, lambda url: {"status": 304 if url in urls[:20] else 500})
    assert sum(url in urls[:20] for url in fetched) >= 40


def test_when_one_forbidden_page_answers_again_the_others_are_tried(service):
    crawl, forbidden = service.crawl(update_every="100d").at(100), {"status": 403, "error": "robots.txt forbids it"}
    crawl.add(SITE, synced_at=START)
    crawl.report(*(synced(url, at, **forbidden) for at in range(1, 15) for url in SITE[:20]))
    assert offset(crawl.url(SITE[19])["next_sync_at"]) > DAY
    crawl.report(synced(SITE[1], 100, cost=0))
    assert offset(crawl.url(SITE[19])["next_sync_at"]) == 100


def test_a_gone_page_that_is_added_again_is_rechecked_at_once(any_service):
    crawl, (page,) = any_service.crawl(budget="1/day").at(10), pages(1)
    crawl.add([page], synced_at=START)
    crawl.report(synced(page, 1, status=404), synced(page, 2, status=404))
    assert not crawl.lease()
    crawl.add([page])
    crawl.finish(crawl.lease(), cost=0)
    assert crawl.events() == [("gone", page), ("back", page)]


@pytest.fixture
def trained(service):
    crawl = service.crawl(budget="400/h", host_delay=1, update_every="1h")
    crawl.add(SITE, synced_at=START)
    crawl.follow_plan(HOUR, 3, lambda url, at: int(url in SITE[:10] and int(at) % 3 == 0))
    assert max(crawl.rates().values()) > 3 * min(crawl.rates().values())
    return crawl


@pytest.mark.parametrize(
    ("path", "there", "back"),
    [
        ("/hosts/a.test", {"paused": True}, {"paused": False}),
        ("/hosts/a.test", {"delay": "30d"}, {"delay": None}),
        ("", {"budget": 1000}, {"budget": "400/h"}),
        ("", {"max_interval": 365}, {"max_interval": None}),
        ("", {"learner": "uniform"}, {"learner": None}),
    ],
)
def test_a_change_that_is_undone_leaves_the_rates_as_they_were(trained, path, there, back):
    before = trained.rates()
    trained.call("PATCH", path, **there)
    assert trained.rates() != pytest.approx(before, rel=0.1)
    trained.at(5 * HOUR).call("PATCH", path, **back)
    assert trained.rates() == pytest.approx(before, rel=1e-6)


def test_changing_max_cost_rescales_no_evidence(trained):
    def cost():
        return trained.call("GET", "/explanation", url=SITE[0])["curve"][16]["cost"]

    before = cost()
    trained.call("PATCH", max_cost=4)
    assert cost() == pytest.approx(before, rel=0.3)


def test_a_forecast_never_falls_with_more_budget(trained):
    trained.call("PATCH", max_interval=400)
    budgets = [0.05, 0.09, 0.1, 0.11, 0.2]
    staleness = [trained.call("GET", "/forecast", budget=each)["curve"][0]["staleness"] for each in budgets]
    assert staleness == sorted(staleness, reverse=True)


def test_status_counts_the_pages_that_are_not_fresh(any_service):
    crawl, urls = any_service.crawl(budget="10/h", update_every="30d").at(10), pages(10)
    crawl.add(urls[:9], synced_at=START)
    crawl.add(urls[9:])
    crawl.report(synced(urls[0], 1, status=500), synced(urls[1], 1, status=404), synced(urls[1], 2, status=404))
    assert crawl.call("GET")["pages"] == {"new": 1, "failing": 1, "gone": 1, "overdue": 0}
    assert crawl.at(DAY).call("GET", "/forecast")["pages"]["overdue"] == 7
    metrics = any_service.http.get("/metrics").text
    assert f'mirrorsync_pages{{crawl="{crawl.name}",state="overdue"}} 7.0' in metrics
    assert f'mirrorsync_warning{{code="many_failing",crawl="{crawl.name}"}} 1.0' in metrics


def test_pages_that_differ_at_every_fetch_are_named(service):
    crawl, urls = service.crawl().at(100), pages(5)
    crawl.add(urls)
    crawl.report(*(synced(url, at, etag=f"{at * (url == urls[2])}") for url in urls for at in range(1, 10)))
    assert "always_changing" in crawl.warning_codes() and f"One is {urls[2]}" in crawl.warnings()


def test_a_first_pass_names_its_end_and_raising_burst_speeds_it_up(service):
    crawl = service.crawl(budget="100/day")
    crawl.add(pages(130))
    assert len(crawl.lease(1000)) == 30 and "130 of 130 URLs" in crawl.warnings() and "1.3 days" in crawl.warnings()
    crawl.call("PATCH", burst=130)
    assert len(crawl.lease(1000)) == 100


def test_budget_lost_behind_a_hosts_delay_is_warned_of(service):
    crawl = service.crawl(budget="100/h", host_delay=1, burst=5)
    crawl.add(SITE, synced_at=START)
    crawl.work(HOUR, 3 * HOUR, HOUR, lambda _: {"cost": 0})
    assert "budget_lost" in crawl.warning_codes()


@pytest.mark.parametrize("hours", [3, 24])
def test_a_worker_that_asks_rarely_still_spends_the_budget(service, hours):
    crawl = service.crawl(budget="30/day", update_every="100d")
    crawl.add(SITE, synced_at=START)
    assert 20 * 30 - 31 <= len(crawl.work(0, 20 * DAY, hours * HOUR, lambda _: {"cost": 0})) <= 20 * 30 + 30


def test_sync_now_on_a_host_makes_all_its_urls_due(any_service):
    crawl = any_service.crawl(budget="1/day", burst=100).at(1)
    crawl.add(SITE + pages(3), synced_at=START)
    crawl.call("PATCH", "/hosts/a.test", sync_now=True)
    assert {play["url"] for play in crawl.lease()} == set(SITE)


@pytest.mark.parametrize("clock", ["manual", "real"])
def test_a_repair_acts_alike_on_both_clocks(tmp_path, clock):
    """It leaves an extended lease alone, and keeps a retry within a lowered max_interval."""
    ahead = [0]
    with running(f"sqlite:///{tmp_path}/db", read_clock=lambda: time.time() + ahead[0]) as address:
        crawl = RemoteService(address).crawl(manual_clock=START if clock == "manual" else None, min_interval="1d")
        crawl.add(pages(2))
        held, failing = crawl.lease()
        crawl.call("POST", "/leases/extend", leases=[held["lease"]], duration="1d")
        crawl.finish([failing], status=500)
        crawl.call("PATCH", min_interval=1, max_interval=900)
        ahead[0] = 1000
        if clock == "manual":
            crawl.at(1000)
        assert [play["url"] for play in crawl.lease()] == [failing["url"]]
