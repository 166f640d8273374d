import pytest

from mirrorsync.scheduling.leases import SYNC, Lease
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import SyncReason
from tests.support.records import Site


@pytest.mark.parametrize(
    ("outcome", "cost"),
    [
        ({"fingerprint": "a"}, 0),
        ({"fingerprint": "b"}, 5),
        ({"fingerprint": "b", "cost": 2}, 2),
        ({"status": 304, "fingerprint": "b"}, 0),
        ({"etag": 'W/"1"'}, 0),
        ({"etag": '"2"'}, 5),
        ({"etag": '"2"', "fingerprint": "a"}, 0),
        ({"status": 200}, None),
    ],
)
def test_the_cost_of_a_sync(outcome, cost):
    site = Site(max_cost=5)
    site.see(0, 1, fingerprint="a", etag='"1"')
    assert site.see(0, 2, **outcome).cost == cost


@pytest.mark.parametrize(
    ("outcome", "failed", "moves"),
    [
        ({"status": 200, "moved_to": "x"}, False, True),
        ({"status": 301, "moved_to": "x"}, True, True),
        ({"status": 302, "moved_to": "x", "cost": 0}, False, False),
        ({"status": 404, "moved_to": "x"}, True, False),
        ({"status": 200, "moved_to": "x", "error": "empty"}, True, False),
    ],
)
def test_what_fails_and_what_moves(outcome, failed, moves):
    seen = Observation(1, False, 0, **outcome)
    assert (seen.failed, seen.moves) == (failed, moves)


def test_a_first_fetch_is_new_and_no_change_whatever_its_cost():
    site = Site(synced=False)
    assert site.see(0, 1, cost=1).cost is None
    assert (site.events, site.crawl.new_count) == ([("new", 0)], 19)


def test_a_probe_keeps_the_age_and_the_fingerprint_and_makes_no_event():
    site = Site()
    site.see(0, 10, fingerprint="a")
    assert site.see(0, 30, is_probe=True, fingerprint="b").age == 20
    assert (site.pages[0].last_sync_at, site.pages[0].fingerprint, site.events) == (10, "a", [])


def test_an_observation_from_before_the_last_sync_is_no_sample():
    site = Site()
    site.see(0, 10, cost=0)
    assert (site.see(0, 5, cost=1).age, site.pages[0].last_sync_at, site.events) == (None, 10, [])


def test_a_leased_interval_counts_from_the_lease():
    site = Site()
    site.see(0, 10, lease=Lease(1, 1, SYNC, 4), cost=0)
    assert (site.pages[0].interval_start, site.pages[0].last_sync_at) == (4, 10)


def test_a_fetch_that_began_before_sync_now_does_not_answer_it():
    site = Site()
    site.pages[0].sync_at(5, SyncReason.REQUEST)
    site.see(0, 10, lease=Lease(1, 1, SYNC, 4), cost=0)
    assert site.pages[0].sync_reason == SyncReason.REQUEST
    site.see(0, 11, cost=0)
    assert site.pages[0].fixed_at is None


def test_second_syncs_are_spread_over_an_interval_after_a_first_pass_made_at_once():
    site = Site(100, synced=False)
    site.see_all(range(100), 1, fingerprint="a")
    tenths = [int((page.span - 0.5) * 10) for page in site.pages]
    assert all(8 <= tenths.count(tenth) <= 12 for tenth in range(10))


def test_a_late_first_fetch_keeps_its_whole_interval():
    site = Site(100, synced=False)
    site.see(0, 6000, fingerprint="a")
    assert site.pages[0].span == 1
