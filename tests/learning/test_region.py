import numpy as np
import pytest

from mirrorsync.learning.region import Caps, Region, capped_floor, rate_bounds


def test_the_highest_rate_leaves_room_for_probes():
    assert rate_bounds(1, 0.1, 10, probe_probability=0.25) == pytest.approx((0.1, 8))


@pytest.mark.parametrize(("mean_rate", "lowest"), [(0.1, 0.1), (0.0999, 0.0999 / 4)])
def test_the_floor_drops_as_soon_as_the_budget_cannot_meet_max_interval(mean_rate, lowest):
    assert rate_bounds(mean_rate, 1, 10, 0).lowest == pytest.approx(lowest)


def test_equal_intervals_give_no_floor_above_the_ceiling():
    lowest, highest = rate_bounds(1, 10, 10, 0.5)
    assert lowest == highest


def test_a_cap_lowers_the_floor_of_its_own_host_alone():
    assert capped_floor(0.1, np.array([1, 0.8, np.inf]), np.full(3, 10)) == pytest.approx([0.1, 0.02, 0.1])


def test_rescaling_keeps_the_ratios_of_the_arms_within_the_bounds():
    assert Region(10, 0.1, 4).rescale(np.array([1.0, 2, 100])) == pytest.approx([2, 4, 4])


@pytest.mark.parametrize(("total", "rate"), [(100, 4), (0.01, 0.1)])
def test_a_total_out_of_reach_ends_at_the_nearer_bound(total, rate):
    assert Region(total, 0.1, 4).rescale(np.array([1.0, 2])) == pytest.approx([rate, rate])


def test_what_a_capped_host_cannot_use_goes_to_the_others():
    caps = Caps(np.array([0, 0, 1]), np.array([1, np.inf]))
    assert Region(6, 0.01, 100, caps).rescale(np.array([1.0, 3, 2])) == pytest.approx([0.25, 0.75, 5])
