import math

import numpy as np
import pytest
from scipy.integrate import quad

from mirrorsync.learning import fitted
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import HALF_LIFE, Evidence
from mirrorsync.learning.fitted import Posterior, Prior
from mirrorsync.learning.region import RateBounds
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory

CURVES = curves_for(RateBounds(0.001, 10))


def evidence_of(change_rates, samples):
    random = np.random.default_rng(1)
    arm = np.repeat(np.arange(len(change_rates)), samples)
    age = random.uniform(0.5, 2, len(arm))
    return Evidence.empty(len(change_rates)).with_samples(arm, age, random.exponential(1 / change_rates[arm]) < age)


def test_a_sample_is_split_between_its_nearest_bins_and_fades():
    evidence = Evidence.empty(2).with_samples(np.array([1]), np.array([2**3.125]), np.array([0.5]))
    assert evidence.ages == pytest.approx([8, 8 * 2**0.5])
    assert evidence.moments[:, 1] == pytest.approx(np.outer([1, 0.5, 0.25], [0.75, 0.25]))
    assert evidence.faded(HALF_LIFE).sample_counts == pytest.approx([0, 0.5])


def test_the_stored_forms_read_back():
    evidence = evidence_of(np.array([0.1, 1.0]), 50)
    assert Evidence.from_bytes(evidence.to_bytes()).moments == pytest.approx(evidence.moments, abs=1e-3)
    prior = fitted.refit(Prior.flat(), evidence, CURVES)
    assert Prior.from_bytes(prior.to_bytes()).weights_over(CURVES) == pytest.approx(prior.weights)


def test_the_posterior_matches_a_plain_loop():
    evidence = evidence_of(np.array([0.3]), 12)
    count, total, _ = evidence.moments[:, 0].tolist()
    likelihoods = []
    for scale, power in zip(CURVES.scale, CURVES.power, strict=True):
        costs = [1 - math.exp(-scale * age**power) for age in evidence.ages]
        likelihoods.append(math.prod(c**y * (1 - c) ** (n - y) for c, y, n in zip(costs, total, count, strict=True)))
    expected = np.array(likelihoods) / sum(likelihoods)
    assert fitted.posterior(Prior.flat(), evidence, CURVES).weights[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("curve", range(5, len(CURVES.keys), 17))
def test_a_curves_gradient_matches_the_integral(curve):
    def cost(age):
        return -math.expm1(-CURVES.scale[curve] * age ** CURVES.power[curve])

    certain = Posterior(CURVES, np.eye(len(CURVES.keys), dtype=np.float32)[[curve]])
    assert certain.gradient(np.array([1 / 3]))[0] == pytest.approx(quad(cost, 0, 3)[0] - 3 * cost(3), rel=0.01)


def test_change_rates_are_recovered():
    change_rates = np.repeat([0.05, 0.7], 20)
    evidence = evidence_of(change_rates, 400)
    posterior = fitted.posterior(fitted.refit(Prior.flat(), evidence, CURVES), evidence, CURVES)
    assert posterior.hazard(np.ones(40)).reshape(2, -1).mean(axis=1) == pytest.approx([0.05, 0.7], rel=0.1)


def test_a_surprise_quickens_an_arm_only_as_far_as_surprises_have_come_true():
    quiet = ShortMemory(np.full(50, 0.05), np.zeros(50), np.zeros(50))
    samples = Samples(np.arange(50), np.ones(50), np.eye(50)[0], np.ones(50))
    recent = quiet.after(samples, np.ones(50), quiet.hazard)
    assert recent.hazard_factor(np.zeros(2)) == pytest.approx(1)
    trusted = recent.hazard_factor(np.array([100.0, 100.0]))
    assert trusted[0] > 2 > 1 > trusted[1]
