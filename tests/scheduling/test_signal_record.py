import pytest

from mirrorsync.scheduling.signal_record import SignalRecord
from tests.support.records import Site


@pytest.mark.parametrize(
    ("checked", "came_true", "moved", "unmoved", "is_noise"),
    [(10, 4, 81, 20, True), (9, 0, 100, 0, False), (10, 5, 100, 0, False), (100, 1, 80, 20, False)],
)
def test_dates_are_noise_when_nearly_all_move_and_few_come_true(checked, came_true, moved, unmoved, is_noise):
    assert SignalRecord(1, checked=checked, came_true=came_true, moved=moved, unmoved=unmoved).is_noise == is_noise


def test_a_source_that_stops_stamping_every_page_is_heeded_again():
    crawl, record = Site(10).crawl, SignalRecord(1, checked=100, moved=1000)
    crawl.now = 20 * crawl.mean_interval
    record.fade(crawl)
    record.unmoved += 10
    assert record.checked > 50
    assert not record.is_noise


@pytest.mark.parametrize(
    ("earlier_announced", "recent_announced", "silent"), [(6, 1, True), (6, 2, False), (5, 0, False)]
)
def test_a_source_has_fallen_silent_when_it_misses_what_it_used_to_announce(
    earlier_announced, recent_announced, silent
):
    announced = earlier_announced + recent_announced
    record = SignalRecord(1, changes=18, recent_changes=8, announced=announced, recent_announced=recent_announced)
    assert record.has_fallen_silent == silent


@pytest.mark.parametrize(
    ("counts", "part"),
    [
        ({}, 1),
        ({"changes": 95, "announced": 90}, 0.1),
        ({"changes": 95, "announced": 90, "recent_changes": 5}, 1),
        ({"changes": 95, "announced": 95, "checked": 1000, "moved": 1000}, 1),
    ],
    ids=["new", "honest", "fallen silent", "noise"],
)
def test_the_part_of_changes_that_dates_miss(counts, part):
    assert SignalRecord(1, **counts).missed_part == pytest.approx(part)
