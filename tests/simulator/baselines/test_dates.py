import pytest

from mirrorsim.baselines.dates import obey_dates, play_dates
from mirrorsim.baselines.fixed import round_robin
from mirrorsim.worlds.catalogue import open_world
from mirrorsync.units import DAY

EVERY = DAY / 8


def test_with_honest_dates_a_change_waits_for_the_next_run_alone():
    world = open_world("alike", 1, 60 * DAY, "honest")
    outcome = play_dates(world, world.sitemap, world.settings.budget, EVERY, runs_between_reads=1, seed=1)
    # A page changes once in 30 days, and then waits half a run on average.
    assert outcome.staleness == pytest.approx(EVERY / 2 / (30 * DAY), rel=0.1)


def test_reads_count_among_the_fetches():
    world = open_world("alike", 1, 60 * DAY, "honest")
    one_a_run = play_dates(world, world.sitemap, 1 / EVERY, EVERY, runs_between_reads=1, seed=1)
    assert one_a_run.fetches == pytest.approx(60 * 8, abs=2)
    assert one_a_run.staleness == pytest.approx(play_dates(world, world.sitemap, 0, EVERY, 1, 1).staleness, rel=0.01)


def test_dates_that_always_move_give_round_robin_and_are_seldom_read():
    world = open_world("alike", 1, 120 * DAY, "stamped")
    outcome, read_every = obey_dates(world, world.sitemap, world.settings.budget, EVERY, seed=1)
    assert outcome.staleness == pytest.approx(round_robin(world, world.settings.budget).staleness, rel=0.05)
    assert world.spent(outcome.fetches, world.settings.budget) == pytest.approx(1, abs=0.002)
    assert read_every > EVERY
