import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

from mirrorsync.learning import probe, steps
from mirrorsync.learning.region import Caps, Region, rate_bounds
from mirrorsync.learning.steps import mirror_step, psgd_step


def problem(seed, capped):
    random = np.random.default_rng(seed)
    rates, gradient = random.uniform(0.3, 2, 8), -random.exponential(1, 8)
    caps = Caps(np.arange(8) % 3, np.array([rates[::3].sum() * 1.02, np.inf, np.inf])) if capped else None
    return rates, gradient, random.uniform(0.1, 1.5, 8), Region(rates.sum(), 0.25, 2.5, caps)


def solved_in_general(divergence, rates, gradient, learning_rate, region):
    constraints = [LinearConstraint(np.ones(8), region.total, region.total)]
    if region.caps:
        constraints.append(LinearConstraint(region.caps.host == 0, ub=region.caps.room[0]))
    found = minimize(
        lambda x: x @ gradient + (divergence(x, rates) / learning_rate).sum(),
        rates,
        method="SLSQP",
        bounds=[(region.lowest, region.highest)] * 8,
        constraints=constraints,
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return found.x


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize(
    ("step", "divergence"),
    [(mirror_step, lambda x, r: x / r - np.log(x / r)), (psgd_step, lambda x, r: (x - r) ** 2 / 2)],
)
def test_a_step_agrees_with_a_general_solver(step, divergence, capped):
    for seed in range(15):
        case = problem(seed, capped)
        assert step(*case) == pytest.approx(solved_in_general(divergence, *case), abs=2e-4)


@given(st.sampled_from([mirror_step, psgd_step]), st.integers(0, 999), st.integers(-12, 12), st.booleans())
def test_a_step_stays_in_its_region_at_any_learning_rate(step, seed, magnitude, capped):
    rates, gradient, _, region = problem(seed, capped)
    stepped = step(rates, gradient, 10.0**magnitude, region)
    assert stepped.sum() == pytest.approx(region.total, rel=1e-9)
    assert region.lowest <= stepped.min() <= stepped.max() <= region.highest
    assert not capped or stepped[::3].sum() <= region.caps.room[0] * (1 + 1e-9)


def test_equal_gradients_move_nothing():
    rates, _, _, region = problem(0, False)
    assert mirror_step(rates, np.zeros(8), 1.0, region) == pytest.approx(rates)


def test_a_tight_budget_lowers_the_floor_to_a_quarter_of_the_mean():
    assert rate_bounds(0.02, 1, 100, 0).lowest == 0.01
    assert rate_bounds(0.004, 1, 100, 0).lowest == 0.001


@pytest.mark.parametrize("module", [steps, probe])
def test_the_examples_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed
