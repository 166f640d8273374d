import numpy as np
import pytest

from mirrorsim.baselines import fixed
from mirrorsim.baselines.rules import Limits, nutch, nutch_without_offset, play_rule, stormcrawler
from mirrorsim.baselines.tuning import tune_rule
from mirrorsim.worlds.catalogue import open_world
from mirrorsync.learning.plays import first_phases
from mirrorsync.units import DAY


@pytest.mark.parametrize(
    ("rule", "changed", "quiet", "interval", "wait"),
    [
        (nutch, True, 0, 8, 8),
        (nutch, False, 10, 14, 11),
        (nutch, False, 20, 20, 14),
        (nutch, False, 99, 30, 2),
        (nutch, False, 101, 30, 30),
        (nutch_without_offset, False, 20, 14, 14),
        (stormcrawler, True, 0, 6, 6),
        (stormcrawler, False, 20, 15, 15),
    ],
)
def test_one_step_from_an_interval_of_ten(rule, changed, quiet, interval, wait):
    step = rule(np.array([10.0]), np.array([changed]), np.array([float(quiet)]), Limits(2, 30))
    assert np.ravel(step) == pytest.approx([interval, wait])


def test_playing_all_urls_at_once_agrees_with_one_at_a_time():
    world, limits = open_world("churn", 1, 40 * DAY), Limits(DAY, 20 * DAY)
    accrued, fetches = np.zeros(world.size), 0
    for arm, phase in enumerate(first_phases(5, np.arange(world.size) + 1)):
        synced = changed_at = world.pages.born[arm]
        interval, at, died = 7 * DAY, synced + 7 * DAY * phase, world.pages.died[arm]
        while at < died:
            accrued[arm] += world.accrued(arm, synced, at)
            changed = world.cost(arm, synced, at) > 0
            changed_at, fetches = at if changed else changed_at, fetches + 1
            interval, wait = nutch(interval, changed, at - changed_at, limits)
            synced, at = at, at + wait
        accrued[arm] += world.accrued(arm, synced, died)
    outcome = play_rule(world, nutch, limits, 7 * DAY, 5)
    assert (outcome.staleness, outcome.fetches) == pytest.approx((world.staleness(accrued), fetches))


@pytest.mark.parametrize("rule", [nutch, nutch_without_offset, stormcrawler])
def test_a_tuned_rule_spends_the_budget_and_beats_round_robin(rule):
    world = open_world("static", 1, 100 * DAY)
    outcome, limits = tune_rule(world, rule, world.settings.budget, 1)
    assert outcome == play_rule(world, rule, limits, 7 * DAY, 1)
    assert world.spent(outcome.fetches, world.settings.budget) == pytest.approx(1, abs=0.003)
    assert outcome.staleness < 0.95 * fixed.round_robin(world, world.settings.budget).staleness
