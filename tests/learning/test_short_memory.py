import math

import numpy as np
import pytest

from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory

HAZARD = -math.log(0.9)  # A change is expected at one sample in ten.


def memory(arms, seen=0.0, expected=0.0, hazard=HAZARD):
    return ShortMemory(*(np.broadcast_to(np.array(column, float), arms) for column in (hazard, seen, expected)))


def one_sample_each(costs, weight=1.0):
    ones = np.ones(len(costs))
    return Samples(np.arange(len(costs)), ones, np.array(costs, float), ones, weight)


def test_the_example_of_the_docstring():
    assert memory(1, seen=2, expected=0.5).hazard_factor(np.array([4.0, 5.0])) == pytest.approx([1.6])


@pytest.mark.parametrize(("products", "factor"), [(0, 1), (-50, 1), (1e6, 2.5)])
def test_the_slope_stays_between_0_and_1(products, factor):
    assert memory(1, seen=2, expected=0.5).hazard_factor(np.array([products, 10.0])) == pytest.approx([factor])


def test_a_long_silence_never_brings_the_hazard_to_0():
    assert 0 < memory(1, expected=100).hazard_factor(np.array([1e6, 1.0]))[0] < 0.01


def test_the_sums_halve_in_two_mean_intervals():
    after = memory(1, seen=4, expected=2).after(one_sample_each([0]), np.array([2.0]), np.array([0.3]))
    assert (after.hazard[0], after.seen[0], after.expected[0]) == pytest.approx((0.3, 2, 1.1))


def test_the_first_sample_of_an_arm_is_no_surprise():
    after = memory(1, hazard=0).after(one_sample_each([1]), np.zeros(1), np.array([HAZARD]))
    assert after.excess[0] == 0


def test_an_edit_of_the_whole_site_is_expected_of_every_page():
    assert memory(200).expected_costs(one_sample_each([1] * 200)) == pytest.approx(1, abs=0.01)


def test_a_quiet_day_does_not_lower_what_is_expected():
    assert memory(200).expected_costs(one_sample_each([0] * 200)) == pytest.approx(0.1)


@pytest.mark.parametrize(("costs", "sign"), [([1, 0], 1), ([0, 1], -1)])
def test_the_slope_rises_only_if_the_arm_in_excess_changes_again(costs, sign):
    products, squares = memory(2, seen=[2, 0], expected=0.5).regression_sums(one_sample_each(costs))
    assert np.sign(products) == sign
    assert squares > 0


def test_an_excess_that_all_arms_share_does_not_move_the_slope():
    assert memory(5, seen=2).regression_sums(one_sample_each([1] * 5)) == pytest.approx([0, 0])
