import numpy as np
import pytest

from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.fitted import Posterior
from mirrorsync.learning.learner import Learner
from mirrorsync.learning.probe import automatic_learning_rate
from mirrorsync.learning.region import RateBounds, Region
from mirrorsync.learning.staleness import StalenessModel, cost_band

BOUNDS = RateBounds(0.01, 100)
CURVES = curves_for(BOUNDS).poisson_only()
REGION = Region(2, *BOUNDS)
ONES = np.ones(2)


def certain_of(*log_change_rates):
    weights = np.isclose(np.log(CURVES.scale), np.array(log_change_rates)[:, None])
    return Posterior(CURVES, weights.astype(np.float32))


def settled(posterior, importance=ONES, algorithm="async-mirror-sync"):
    rates = ONES
    for _ in range(40):
        rates = Learner(algorithm).step_on_curves(rates, importance, posterior, REGION)
    return rates


@pytest.mark.parametrize("algorithm", ["async-mirror-sync", "async-psgd-sync"])
def test_rare_changes_get_rates_by_the_square_root_of_the_change_rate(algorithm):
    fast, slow = settled(certain_of(-5, -7), algorithm=algorithm)
    assert fast / slow == pytest.approx(np.e, rel=0.01)


def test_rates_go_by_the_square_root_of_importance_at_any_scale():
    for scale in (1e-6, 1e6):
        high, low = settled(certain_of(-6, -6), scale * np.array([4, 1]))
        assert high / low == pytest.approx(2, rel=0.01)


def test_a_page_that_changes_far_too_often_to_keep_fresh_gets_the_floor():
    assert settled(certain_of(5, 0))[0] == pytest.approx(BOUNDS.lowest)


def test_round_robin_never_moves():
    assert settled(certain_of(-2, -7), algorithm="uniform").tolist() == [1, 1]


def test_the_papers_step_divides_the_gradient_by_all_updated_arms():
    stepped = Learner(learning_rate=10).step_on_probes(ONES, ONES, np.array([-0.75, 0]), REGION, updated_arms=10)
    assert stepped == pytest.approx([4 / 3, 2 / 3])


def test_the_automatic_learning_rate_is_half_of_the_theorems_limit():
    assert automatic_learning_rate(100, np.array([1, 2]), 0.05, max_cost=5) == pytest.approx(0.05 * 100 / (2 * 10) / 2)


def test_forecast_staleness_is_that_of_poisson_changes_by_importance():
    model, exposure = StalenessModel(certain_of(0, -2), np.array([1, 3]), 0.01, 100), np.exp([0, -2])
    expected = np.average(1 + np.expm1(-exposure) / exposure, weights=[1, 3])
    assert model.staleness(ONES) == pytest.approx(expected, rel=0.01)


def test_the_forecasts_best_rates_are_where_the_learner_settles():
    posterior = certain_of(-1, -4)
    assert StalenessModel(posterior, ONES, 0.01, 100).best_rates(REGION) == pytest.approx(settled(posterior), rel=0.03)


def test_the_cost_band_spans_the_curves_that_are_still_likely():
    either = Posterior(CURVES, certain_of(0, -2).weights.mean(axis=0, keepdims=True))
    slow, fast = -np.expm1(-np.exp([-2, 0]))
    assert np.ravel(cost_band(either, np.ones(1))) == pytest.approx([slow, (slow + fast) / 2, fast])
