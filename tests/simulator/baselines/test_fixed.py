from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from mirrorsim.baselines import fixed
from mirrorsim.worlds.catalogue import open_world
from mirrorsim.worlds.history import History, weekly
from mirrorsim.worlds.world import Pages, made_up_urls
from mirrorsync.units import DAY


@pytest.mark.parametrize("name", ["polynomial", "poisson"])
def test_the_optimum_agrees_with_a_general_solver(name):
    world = open_world(name, 3, 1)
    total, highest = world.settings.sync_budget, 1 / world.settings.min_interval / 1.05
    solved = minimize(
        lambda rates: world.mean_costs(rates).sum(),
        np.full(100, total / 100),
        method="SLSQP",
        bounds=[(0.025, highest)] * 100,
        constraints={"type": "eq", "fun": lambda rates: rates.sum() - total, "jac": lambda rates: np.ones(100)},
    )
    assert fixed.optimum(world, world.settings) == pytest.approx(solved.fun / 100, rel=1e-4)


def test_hindsight_gives_a_page_that_never_changes_the_least_rate():
    changes = [np.arange(1, 10) * 30 * DAY, np.array([])]
    world = History(Pages.lasting(made_up_urls(2), 300 * DAY), changes, 300 * DAY, weekly(2))
    assert fixed.round_robin(world, world.settings.budget).staleness == pytest.approx(9 * 7 / 2 / 600)
    interval = 1 / (2 / 7 - 1 / 90)
    assert fixed.hindsight(world, world.settings).staleness == pytest.approx(9 * interval / 2 / 600, rel=1e-3)


def test_hindsight_is_round_robin_where_the_bounds_leave_no_choice():
    world = open_world("static", 1, 100 * DAY)
    pinned = replace(world.settings, min_interval=7 * DAY, max_interval=7 * DAY)
    assert fixed.hindsight(world, pinned).staleness == pytest.approx(fixed.round_robin(world, pinned.budget).staleness)
