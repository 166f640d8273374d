import numpy as np
import pytest

from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import HALF_LIFE, Evidence
from mirrorsync.learning.fitted import Prior
from mirrorsync.learning.learner import Learner
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.region import RateBounds, Region
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory
from mirrorsync.learning.update import Batch, split_off_lone_arm, update_rates

BOUNDS = RateBounds(0.01, 100)


def update(costs, importance=1.0, weight=1.0):
    """Arms at the rate 1, of whose earlier syncs one in ten found a change. Gives their rates and their memory."""
    arms, rates, ones = np.arange(len(costs)), np.ones(len(costs)), np.ones(len(costs))
    samples = Samples(arms, ones, np.array(costs, float), ones, weight)
    evidence = Evidence.empty(len(arms)).with_samples(arms, ones, ones / 10, 20.0)
    memory = Memory(evidence, ShortMemory(ones / 10, 0 * ones, 0 * ones), 0 * ones).with_evidence(samples)
    region, adopt = lambda places: Region(len(places), *BOUNDS), lambda places, new: np.put(rates, places, new)
    batch = Batch(ones, importance * ones, memory, curves_for(BOUNDS), Learner(), region, adopt)
    return rates, update_rates(batch, samples, split_off_lone_arm(arms)[0], Prior.flat(), Trust.from_bytes(b""))


def test_rate_moves_to_the_arm_that_changed():
    rates, _ = update([1, 0])
    assert rates[0] > 1 > rates[1] and rates.sum() == pytest.approx(2)


def test_rate_moves_to_the_more_important_of_two_equal_arms():
    assert update([0, 0], importance=np.array([1, 4]))[0][1] > 1.1


def test_a_lone_arm_keeps_its_rate_and_remembers_its_sample():
    rates, memory = update([1])
    assert (rates, memory.recent.seen) == ([1], [1])


def test_a_weight_scales_the_count_in_the_evidence_and_the_short_memory():
    _, memory = update([1, 0], weight=np.array([0.25, 1]))
    assert memory.evidence.sample_counts == pytest.approx([20.25, 21])
    assert memory.recent.seen == pytest.approx([0.25, 0])


def test_trust_is_read_from_its_released_place_and_fades():
    trust = Trust.from_bytes(np.arange(1, 8, dtype="<f8").tobytes())
    trust.fade(HALF_LIFE)
    assert np.frombuffer(trust.to_bytes(), "<f8").tolist() == [0, 0, 0, 0, 2.5, 3, 0]
