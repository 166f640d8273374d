from dataclasses import replace

import numpy as np
import pytest

from mirrorsim.baselines import fixed
from mirrorsim.experiments.convergence import cost_by_round
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.lab.synchronous import mirror_sync
from mirrorsim.worlds.catalogue import open_world
from mirrorsync.units import DAY

# The share of the gap that the authors' code closes after 30 rounds, in %: the mean and the standard deviation.
AUTHORS = {
    ("polynomial", "mirror-sync"): (61, 2),
    ("polynomial", "async-mirror-sync"): (65, 2),
    ("polynomial", "async-psgd-sync"): (38, 3),
    ("poisson", "mirror-sync"): (17, 3),
    ("poisson", "async-mirror-sync"): (21, 4),
    ("poisson", "async-psgd-sync"): (12, 2),
}


def gap_closed(problem, algorithm, seed, first_only=False):
    world = open_world(problem, seed, 1200)
    costs = cost_by_round(world, algorithm, world.tuned[algorithm], seed, first_only)
    return 100 * fixed.gap_closed(world, world.settings, costs)[-1]


@pytest.mark.parametrize(("problem", "algorithm"), AUTHORS)
def test_convergence_agrees_with_the_authors_code(problem, algorithm):
    mean, deviation = AUTHORS[problem, algorithm]
    assert np.mean([gap_closed(problem, algorithm, seed) for seed in range(1, 31)]) == pytest.approx(
        mean, abs=deviation
    )


def test_one_sample_a_round_is_too_noisy_for_the_papers_learning_rate():
    assert gap_closed("polynomial", "mirror-sync", 1, first_only=True) < gap_closed("polynomial", "mirror-sync", 1) - 20


def test_mirror_sync_stays_feasible_with_arms_at_the_least_rate():
    rates = np.array([rates for _, rates in mirror_sync(open_world("polynomial", 1, 800), 500, 0.05, 1)])
    assert rates.sum(axis=1) == pytest.approx(40 / 1.05)
    assert rates[:-1].min() == pytest.approx(0.025)
    assert rates.max() <= 3 / 1.05 + 1e-9


@pytest.mark.parametrize("gradient", ["fitted", "probe"])
def test_the_budget_is_spent_while_urls_come_and_go(gradient):
    world = open_world("churn", 1, 120 * DAY)
    settings = world.settings_for("async-mirror-sync", gradient)
    learned = Simulation(world, settings, 1).run()
    assert world.spent(learned.fetches, settings.budget) == pytest.approx(1, abs=0.02)
    assert learned.rates.sum() == pytest.approx(settings.sync_budget)
    assert np.array_equal(learned.rates > 0, world.pages.died == world.duration)


def test_the_uniform_learner_is_round_robin():
    world = open_world("alike", 1, 364 * DAY)
    learned = Simulation(world, replace(world.settings, learner="uniform"), 1).run()
    assert learned.fetches == 500 * 52
    assert learned.staleness == pytest.approx(fixed.round_robin(world, world.settings.budget).staleness, rel=0.03)


def test_the_default_learner_lands_between_hindsight_and_round_robin():
    world = open_world("static", 1, 182 * DAY)
    staleness = Simulation(world, world.settings, 1).run().staleness
    assert fixed.hindsight(world, world.settings).staleness < staleness
    assert staleness < 0.75 * fixed.round_robin(world, world.settings.budget).staleness
