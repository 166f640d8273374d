import pytest

from mirrorsync.scheduling import signals
from mirrorsync.scheduling.leases import SYNC, Lease
from mirrorsync.scheduling.state import Url
from mirrorsync.scheduling.timing import Timing, rates_of
from mirrorsync.units import DAY
from tests.support.records import Site


@pytest.mark.parametrize(
    ("stored", "given", "is_signal"),
    [(None, 101, True), (None, 100, False), (50, 50, False), (50, 40, True), (50, 60, True), (50, 1e9, True)],
)
def test_which_dates_are_signals_for_a_copy_from_time_100(stored, given, is_signal):
    site = Site()
    site.see(0, 100, cost=0)
    assert signals.is_signal(site.crawl, Url(1, 0, "", 1, modified_at=stored), site.pages[0], given) == is_signal


@pytest.mark.parametrize(
    ("date", "now", "end"), [(DAY, DAY + 5, 2 * DAY), (DAY, 2 * DAY, None), (DAY + 1, DAY + 5, None)]
)
def test_only_a_bare_date_seen_during_its_day_waits_for_the_days_end(date, now, end):
    assert signals.day_end(date, now) == end


def signalled(worth, at):
    site = Site()
    site.crawl.now, site.crawl.has_dates = at, True
    site.pages[0].signals, site.pages[0].signalled_at = 1, at
    signals.bring_forward(site.crawl, site.pages[0], worth)
    return site


@pytest.mark.parametrize(("worth", "at", "due_at"), [(0, 100, 2000), (0.75, 100, 1000), (1, 100, 100), (9, 10, 60)])
def test_a_signal_shortens_the_interval_by_its_worth_within_min_interval(worth, at, due_at):
    site = signalled(worth, at)
    timing = Timing.of(site.crawl, site.pages, rates_of(site.crawl, {1: site.host}, site.pages))
    assert timing.sync_at[0] == due_at


def test_a_sync_uses_the_signals_and_counts_the_part_of_a_fetch_that_they_cost():
    site = signalled(4, 500)
    assert site.see(0, 500, cost=1).signals == 1
    assert (site.pages[0].signals, site.crawl.extra_fetches) == (0, 0.75)


def test_a_fetch_that_began_before_a_signal_and_found_nothing_leaves_it_standing():
    site = signalled(4, 500)
    assert site.see(0, 501, lease=Lease(1, 1, SYNC, 499), cost=0).signals == 0
    assert site.pages[0].signal_worth == 4


@pytest.mark.parametrize(("part", "reserved"), [(0.005, 0), (0.3, 0.3), (5, 0.85)])
def test_the_rates_leave_to_signals_what_they_have_taken(part, reserved):
    crawl = Site().crawl
    for _ in range(60):
        crawl.extra_fetches = part * crawl.settings.budget * crawl.mean_interval
        signals.revise_reserve(crawl, crawl.mean_interval)
    assert crawl.reserved_rate / crawl.settings.budget == pytest.approx(reserved, abs=0.02 * bool(reserved))
