import numpy as np
import pytest

from mirrorsim.worlds.catalogue import open_world
from mirrorsim.worlds.sitemaps import DateHistory, Sitemap
from mirrorsync.units import DAY


def moved_and_changed(habit, first_day, last_day):
    """For each day and page: whether its date moved, and whether it changed."""
    world = open_world("alike", 1, 40 * DAY, habit)
    arms, days = np.arange(world.size), np.arange(first_day, last_day + 1) * DAY
    dates = np.array([world.sitemap.dates(day) for day in days])
    changed = [world.cost(arms, np.full(world.size, day), np.full(world.size, day + DAY)) > 0 for day in days[:-1]]
    return np.diff(dates, axis=0) != 0, np.array(changed)


def test_a_sitemap_gives_each_page_its_latest_date():
    histories = [([0, 10], [-5, 8]), ([], []), ([20, 30], [19, np.nan])]
    sitemap = Sitemap([DateHistory(*np.array(each, float)) for each in histories])
    for now, dates in [(9, [-5, None, None]), (10, [8, None, None]), (25, [8, None, 19]), (1e9, [8, None, None])]:
        np.testing.assert_array_equal(sitemap.dates(now), np.array(dates, float))
    assert sitemap.version(0) == sitemap.version(9) != sitemap.version(10)


def test_honest_dates_move_exactly_when_pages_change():
    moved, changed = moved_and_changed("honest", 0, 40)
    assert changed.any()
    assert (moved == changed).all()


def test_stamped_dates_all_move_when_any_page_changes():
    moved, changed = moved_and_changed("stamped", 0, 40)
    assert (moved == changed.any(axis=1, keepdims=True)).all()


def test_partial_dates_never_lie_and_leave_out_three_pages_in_ten():
    moved, changed = moved_and_changed("partial", 0, 40)
    assert not (moved & ~changed).any()
    assert moved.any(axis=0).sum() / changed.any(axis=0).sum() == pytest.approx(0.7, abs=0.06)


def test_broken_dates_are_honest_and_then_stand_still():
    moved, changed = moved_and_changed("broken", 0, 40)
    assert (moved[:20] == changed[:20]).all()
    assert changed[20:].any()
    assert not moved[20:].any()
