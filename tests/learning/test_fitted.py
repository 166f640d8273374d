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


@pytest.mark.parametrize("age", [1e-9, 1e12])
def test_an_age_beyond_the_bins_is_kept_in_the_outermost(age):
    evidence = Evidence.empty(1).with_samples(np.array([0]), np.array([age]), np.array([1.0]))
    assert Evidence.from_bytes(evidence.to_bytes()).sample_counts == pytest.approx([1], abs=2e-3)


def test_evidence_that_has_faded_away_takes_no_room():
    assert evidence_of(np.array([0.1]), 3).faded(20 * HALF_LIFE).to_bytes() == [b""]


def test_a_clock_that_goes_back_fades_nothing():
    assert evidence_of(np.array([0.1]), 3).faded(-HALF_LIFE).sample_counts == pytest.approx([3])


@pytest.mark.parametrize(
    ("update", "before", "after", "arms", "is_due"),
    [
        (30, 0, 1, 100, True),
        (31, 0, 49, 100, False),
        (31, 49, 50, 100, True),
        (31, 0, 999, 10**6, False),
        (31, 999, 1000, 10**6, True),
        (31, 0, 1, 0, True),
    ],
)
def test_the_prior_is_refitted_at_first_and_then_after_half_a_panel_of_fetches(update, before, after, arms, is_due):
    assert fitted.is_refit_due(update, before, after, arms) == is_due


def test_a_panel_with_no_samples_leaves_the_prior_as_it_is():
    prior = Prior.flat()
    assert fitted.refit(prior, Evidence.empty(5), CURVES) is prior


def test_an_arm_with_no_samples_is_taken_to_be_like_the_others():
    def guess(change_rate):
        prior = fitted.refit(Prior.flat(), evidence_of(np.full(300, change_rate), 100), CURVES, steps=10)
        return fitted.posterior(prior, Evidence.empty(1), CURVES).hazard(np.ones(1))[0]

    assert [guess(0.1), guess(1.0)] == pytest.approx([0.1, 1.0], rel=0.15)


def test_a_prior_keeps_its_curves_when_the_bounds_change():
    prior, wider = (
        fitted.refit(Prior.flat(), evidence_of(np.full(30, 0.3), 50), CURVES),
        curves_for(RateBounds(1e-5, 99)),
    )
    before, after = prior.weights_over(CURVES).argmax(), prior.weights_over(wider).argmax()
    assert (CURVES.scale[before], CURVES.power[before]) == (wider.scale[after], wider.power[after])


def test_costs_with_little_noise_count_for_more_than_coin_flips():
    ages = np.geomspace(0.5, 2, 20)
    exact = Evidence.empty(1).with_samples(np.zeros(20, int), ages, -np.expm1(-ages))
    assert fitted.refit(Prior.flat(), exact, CURVES).dispersion < 0.02
    assert fitted.refit(Prior.flat(), evidence_of(np.ones(1), 20), CURVES).dispersion == 1
