"""Dates are believed as far as they have come true."""

import random

import pytest

from tests.support.remote import START, offset, pages

HOUR, DAY = 3600, 86_400
SITE = pages(60, "a.test")


def dated(crawl, dates):
    crawl.call("POST", "/urls", urls=[{"url": url, "modified_at": date} for url, date in dates.items()])


def is_due(crawl, url):
    return offset(crawl.url(url)["next_sync_at"]) <= offset(crawl.call("GET")["now"])


def new_crawl(service, **settings):
    crawl = service.crawl(budget="15/day", update_every="1d", **settings)
    crawl.add(SITE, synced_at=START, modified_at=START - DAY - 1)
    return crawl


def live(crawl, days, changes, announces, first_day=0):
    """Each day some pages change and some are announced, and a worker fetches all that is due."""
    stale, rng = set(), random.Random(first_day)

    def fetch(url):
        cost = int(url in stale)
        stale.discard(url)
        return {"cost": cost}

    for day in range(first_day + 1, first_day + days + 1):
        changed = rng.sample(SITE, changes)
        stale.update(changed)
        dated(crawl.at(day * DAY), dict.fromkeys(announces(changed), START + day * DAY - 1))
        crawl.work(day * DAY, day * DAY, 1, fetch)


def test_with_no_record_a_signal_makes_its_url_due_in_leases_and_in_the_plan(any_service):
    crawl = new_crawl(any_service).at(30)
    dated(crawl, {SITE[0]: "2020-01-05", SITE[1]: START - DAY - 1})
    assert [offset(play["due_at"]) for play in crawl.listed("schedule", until=START + 100)] == [60]
    assert "A new date has made its sync due" in crawl.call("GET", "/explanation", url=SITE[0])["reason"]
    assert [play["url"] for play in crawl.at(60).lease()] == [SITE[0]]


def test_the_papers_algorithm_is_not_moved_by_signals(service):
    crawl = new_crawl(service, gradient="probe", probe_probability=0.01).at(100)
    dated(crawl, {SITE[0]: START + 50})
    assert not is_due(crawl, SITE[0])


def test_a_bare_date_seen_during_its_day_is_looked_at_again_when_the_day_ends(service):
    crawl, midnight = new_crawl(service).at(HOUR), START - START % DAY
    dated(crawl, {SITE[0]: midnight})
    crawl.finish(crawl.lease(), cost=1)
    assert not crawl.call("GET", "/explanation", url=SITE[0])["signals"]
    crawl.at(midnight + DAY - START).lease(1)
    assert 0 < crawl.call("GET", "/explanation", url=SITE[0])["signals"] < 1


@pytest.mark.parametrize("honest", [True, False])
def test_honest_dates_are_obeyed_and_dates_that_always_move_are_not(service, honest):
    crawl = new_crawl(service)
    live(crawl, 25, 2, lambda changed: changed if honest else SITE)
    url = max(crawl.listed("urls"), key=lambda row: (row["next_sync_at"], row["url"]))["url"]
    dated(crawl.at(25 * DAY + HOUR), {url: START + 25 * DAY + 1})
    trust = crawl.call("GET", "/explanation", url=url)["signal_trust"]
    assert (is_due(crawl, url), trust > 0.8, trust < 0.1) == (honest, honest, not honest)
    assert "does not account for signals" in crawl.call("GET", "/forecast")["note"]


def test_dates_that_stop_telling_the_truth_are_noticed(service):
    crawl = new_crawl(service)
    live(crawl, 30, 2, lambda changed: changed)
    assert "source_silent" not in crawl.warning_codes()
    live(crawl, 36, 2, lambda _: [], first_day=30)
    assert "The dates of a.test used to announce" in crawl.warnings()
