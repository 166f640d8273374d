"""A site's edit is noticed, and caught up with from the budget that quiet times have saved."""

import pytest

from mirrorsync.crawls.edits import sweeps
from tests.support.ledger import assert_books_balance, query
from tests.support.remote import START, offset, pages, synced

HOUR, DAY = 3600, 86_400
SITE, OTHER = pages(60, "a.test"), pages(60, "b.test")


class Sites:
    """Two sites that have been quiet for three weeks, with a fetch for each page a week."""

    def __init__(self, service, **settings):
        self.crawl = service.crawl(**{"budget": "120/week", "burst": "pass", "update_every": "2d", **settings})
        self.crawl.add(SITE + OTHER, synced_at=START)
        self.now, self.stale = 0, set()
        self.work(21 * DAY, step=DAY)

    def play(self, limit=1000, is_stale=None):
        plays = self.crawl.lease(limit)
        self.crawl.report(
            *({"lease": p["lease"], "cost": int((is_stale or self.stale.__contains__)(p["url"]))} for p in plays)
        )
        self.stale -= {play["url"] for play in plays}
        return [play["url"] for play in plays]

    def work(self, seconds, step=6 * HOUR, is_stale=None):
        fetched = []
        for self.now in range(self.now + step, self.now + seconds + 1, step):  # noqa: B020
            self.crawl.at(self.now)
            fetched += self.play(is_stale=is_stale)
        return fetched

    def notice(self, urls):
        """Four pages are found changed."""
        self.crawl.at(self.now + 60).report(*(synced(url, self.now + 60, cost=1) for url in urls[:4]))
        self.stale, self.now = set(urls[4:]), self.now + 60


def test_the_next_lease_sweeps_the_edited_site_and_no_other(any_service):
    sites = Sites(any_service)
    sites.work(HOUR, step=HOUR)
    sites.notice(SITE)
    explained = sites.crawl.call("GET", "/explanation", url=SITE[30])
    assert explained["hurry"] > 1 and "seems to have been edited" in explained["reason"]
    assert sites.crawl.call("GET")["edits"][0]["waiting"] > 40
    fetched = sites.play()
    assert len(sites.stale) <= 3 and len(set(fetched) & set(OTHER)) <= 1
    (edit,) = sites.crawl.call("GET")["edits"]
    assert (edit["host"], edit["waiting"]) == ("a.test", 0) and edit["fetched"] == edit["changed"] > 40
    assert "a.test seems to have been edited" in any_service.http.get(f"/crawls/{sites.crawl.name}").text
    assert_books_balance(any_service.database_url, sites.crawl.name)


def test_the_savings_come_back_while_samples_go_on_and_the_pages_do_not_look_busy(service):
    sites = Sites(service)
    sites.notice(SITE)
    sites.play()
    saved, days = sites.crawl.call("GET")["saved"], [len(sites.work(DAY, step=DAY)) for _ in range(21)]
    assert saved < 110 and min(days) >= 5 and sites.crawl.call("GET")["saved"] > 130
    rates = sites.crawl.rates()
    assert sum(rates[url] for url in SITE) < 2 * sum(rates[url] for url in OTHER)
    assert "does not account for the sweeps" in sites.crawl.call("GET", "/forecast")["note"]


def test_a_sweep_stops_when_it_finds_no_more_changes(service):
    sites = Sites(service)
    sites.notice(SITE)
    sites.stale.clear()
    hurried = sites.crawl.call("GET")["edits"][0]["waiting"]
    assert sum(len(sites.play(limit=5)) for _ in range(20)) < hurried


def test_a_sweep_keeps_to_the_bucket_and_the_hosts_delay(service):
    sites = Sites(service, burst=None)
    sites.crawl.call("PATCH", "/hosts/a.test", delay=10)
    sites.notice(SITE)
    assert len(set(sites.play()) & set(SITE)) == 1
    sites.crawl.call("PATCH", "/hosts/a.test", delay=None)
    assert sites.crawl.call("GET")["saved"] == len(sites.play()) > 5


def test_a_large_site_is_reviewed_a_bounded_part_at_a_time(service, monkeypatch):
    sites = Sites(service)
    monkeypatch.setattr(sweeps, "REVIEWED_AT_ONCE", 10)
    sites.notice(SITE)
    due = [row for row in sites.crawl.listed("urls", host="a.test") if offset(row["next_sync_at"]) <= sites.now]
    assert 0 < len(due) <= 10
    while (
        sites.play() or offset(sites.crawl.call("POST", "/leases", limit=1, worker="idle")["next_due_at"]) <= sites.now
    ):
        pass
    assert len(sites.stale) <= 3


def test_a_site_that_changes_at_every_fetch_does_not_keep_the_bucket_empty(service):
    sites = Sites(service)
    sites.work(28 * DAY, step=DAY, is_stale=SITE.__contains__)
    fetched = sites.work(28 * DAY, step=DAY, is_stale=SITE.__contains__)
    assert sites.crawl.call("GET")["saved"] > 75 and len(set(fetched) & set(OTHER)) > 30


def test_an_hour_of_wrong_reports_costs_two_sweeps_at_most(service):
    sites = Sites(service)
    sites.notice(SITE)
    wrong = sites.work(HOUR, step=120, is_stale=SITE.__contains__)
    assert len(wrong) <= 2 * len(SITE)
    sites.work(21 * DAY, step=DAY)
    assert sites.crawl.call("GET")["saved"] > 120


def test_the_plan_holds_a_sweep_and_pays_it_back(service):
    crawl = service.crawl(budget="60/week", update_every="1d")
    crawl.add(SITE, synced_at=START)
    last, fetches = dict.fromkeys(SITE, 0), []

    def cost(url, at):
        last[url], before = at, last[url]
        fetches.append(at)
        return int(before < 20.5 * DAY <= at)

    crawl.follow_plan(DAY, 22, cost)
    assert sum(at >= 20.5 * DAY for at in last.values()) > 55
    crawl.follow_plan(DAY, 48, cost)
    assert len(fetches) == pytest.approx(600, rel=0.02)


def test_one_pass_follows_the_urls_and_sources_and_each_brings_its_first_fetch(any_service):
    crawl = any_service.crawl(budget="1/day", burst="pass")
    crawl.add(SITE)
    assert len(crawl.lease(1000)) == 60
    crawl.add(OTHER)
    crawl.call("POST", "/sources", sources=["https://a.test/sitemap.xml"])
    assert len(crawl.lease(1000, sources=True)) == 61
    status = crawl.call("GET")
    assert (status["burst"], status["burst_is_pass"], status["saved"]) == (151, True, 30)
    assert (crawl.call("PATCH", burst=40)["burst_is_pass"], crawl.send("PATCH", burst="all").status_code) == (
        False,
        422,
    )


def test_only_groups_of_two_or_more_have_a_row_and_it_goes_with_them(service):
    crawl, urls = service.crawl(update_every=100), [f"https://a.test/{n // 2 if n < 4 else n}/{n}" for n in range(40)]
    crawl.add(urls, synced_at=START)
    crawl.follow_plan(100, 2, lambda *_: 0)

    def kinds():
        sql = (
            "SELECT kind FROM url_groups WHERE crawl_id = (SELECT crawl_id FROM crawl_names WHERE name = ?) ORDER BY 1"
        )
        return [kind for (kind,) in query(service.database_url, sql, crawl.name)]

    assert kinds() == [0, 1, 1]
    crawl.call("POST", "/urls/remove", urls=urls[:2])
    assert kinds() == [0, 1]


@pytest.mark.parametrize(("announced", "is_swept"), [(0, True), (400, False)])
def test_an_edit_spares_pages_whose_dates_stand_still_if_dates_have_announced_the_changes(service, announced, is_swept):
    sites = Sites(service)
    sites.crawl.add(SITE, modified_at=START)
    of_host = "(SELECT crawl_id FROM crawl_names WHERE name = ?), -1"
    counts = f"{START + sites.now}, 0, 0, {announced}, {announced}, 0, 0, 0, 0, ?"
    columns = (
        "faded_at, checked, came_true, changes, announced, recent_changes, recent_announced, moved, unmoved, prior"
    )
    sql = f"INSERT INTO signal_records (crawl_id, id, {columns}) VALUES ({of_host}, {counts})"
    query(service.database_url, sql, sites.crawl.name, b"")
    sites.notice(SITE)
    assert (len(sites.play()) > 40) == is_swept
