import numpy as np
import pytest

from mirrorsync.learning import plays
from mirrorsync.learning.probe import gradient_sample

ARMS = np.arange(1, 200_001)


@pytest.mark.parametrize(
    ("cost", "integral"),
    [(np.sqrt, lambda t: t**1.5 / 1.5), (lambda t: 1 - np.exp(-t), lambda t: t - 1 + np.exp(-t))],
)
def test_the_probe_estimator_is_unbiased(cost, integral):
    interval, epsilon = 2.0, 0.2
    offsets = plays.probe_offsets(3, ARMS, ARMS % 7, epsilon)
    probed = [None if np.isnan(seen) else seen for seen in cost(offsets * interval).tolist()]
    samples = np.array([gradient_sample(interval, seen, cost(interval), epsilon) for seen in probed])
    standard_error = samples.std() / len(samples) ** 0.5
    assert standard_error < 0.01
    assert samples.mean() == pytest.approx(integral(interval) - interval * cost(interval), abs=4 * standard_error)


def test_the_schedule_matches_a_plain_loop():
    arms, start, interval, end = ARMS[:3], np.array([0.0, 1.0, 9.5]), np.array([0.7, 3.0, 2.0]), 10.0
    expected = []
    for place in range(3):
        for number in range(20):
            begins = start[place] + number * interval[place]
            (offset,) = plays.probe_offsets(5, arms[[place]], np.array([number]), 0.5)
            both = [(begins + offset * interval[place], True), (begins + interval[place], False)]
            expected += [(place, pytest.approx(at), is_probe) for at, is_probe in both if at < end - 1e-9]
    scheduled = plays.schedule_arm_plays(5, arms, start, np.zeros(3, int), interval, 0.5, end)
    assert list(zip(*scheduled, strict=True)) == expected


def test_first_phases_spread_any_run_of_arms():
    counts, _ = np.histogram(plays.first_phases(1, ARMS[500:600]), 10, (0, 1))
    assert counts.min() >= 8


def test_a_stitch_forces_a_sync_with_the_probe_probability():
    assert plays.forced_syncs(1, ARMS, ARMS % 3, 0.05).mean() == pytest.approx(0.05, abs=0.002)
