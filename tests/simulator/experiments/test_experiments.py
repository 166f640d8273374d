import math

import pytest

from mirrorsim.experiments.comparison import OURS, ROUND_ROBIN, Comparison, Point
from mirrorsim.experiments.pool import Pool
from mirrorsim.experiments.regret import Corollary, measure_regret
from mirrorsim.experiments.tuning import Search
from mirrorsim.worlds.paper import Tuning


def test_the_corollary_is_the_theorem_plus_the_exploration_gap():
    each = Corollary(240, 44.0)
    in_policy = 100 / each.learning_rate * math.log(16) + each.learning_rate * 44**2 / (each.epsilon * 100) * 240
    assert each.epsilon == pytest.approx((math.log(16) / 240) ** (1 / 3))
    assert in_policy == pytest.approx(2 * 44 * math.sqrt(240 / each.epsilon * math.log(16)))
    assert each.bound == pytest.approx(3 * 44 * each.epsilon * 240)
    assert each.learning_rate < 100 * each.epsilon / (2 * 44)


def test_regret_is_below_that_of_not_learning_and_below_the_bound():
    regret = measure_regret("poisson", range(1, 3), 30, Pool())
    assert [each.horizon for each in regret.corollaries] == [30, 60, 120]
    assert (regret.measured > 0).all()
    assert (regret.measured < regret.unlearned).all()
    assert (regret.measured < [each.bound for each in regret.corollaries]).all()


def test_the_search_prefers_the_papers_rate_to_a_tiny_and_a_huge_one_in_any_number_of_processes():
    search = Search("polynomial", "async-mirror-sync", range(1), 30)
    grid = search.grid([0.01, 1.6, 100], [20])
    scores = search.scores(grid, Pool(2))
    assert scores[0].tuning == Tuning(1.6, 20)
    assert max(scores, key=lambda score: score.jitter).tuning.learning_rate == 100
    assert scores == search.scores(grid, Pool(1))


@pytest.mark.parametrize(("staleness", "needed"), [(0.1 / 0.6, 0.6), (0.1, 1), (0.5, None), (0.01, None)])
def test_the_fetches_needed_are_read_off_our_curve_and_never_guessed_beyond_it(staleness, needed):
    ours = [Point(OURS, multiple, 0.1 / multiple, 1.0) for multiple in (2, 1, 0.5, 0.25)]
    comparison = Comparison("site", 1.0, [*ours, Point(ROUND_ROBIN, 1, staleness, 1.0)])
    assert comparison.fetches_to_match(ROUND_ROBIN) == pytest.approx(needed)
