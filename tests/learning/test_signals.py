import numpy as np
import pytest

from mirrorsync.learning import signals
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.signals import CHANCES, SignalEvidence

NO_RECORD = np.zeros((1, len(CHANCES)))
SLOW = np.array([1e-4])


def after(costs, signals_each=1.0):
    count = len(costs)
    samples = Samples(np.zeros(count, int), np.ones(count), np.array(costs, float), np.zeros(count))
    return SignalEvidence.from_bytes([b""], np.zeros(1)).with_samples(samples, np.full(count, signals_each), SLOW)


@pytest.mark.parametrize(("costs", "low", "high"), [([1] * 9, 0.85, 1), ([0, 1] * 9, 0.4, 0.7), ([0] * 40, 0, 0.02)])
def test_the_chance_of_a_signal_follows_its_record(costs, low, high):
    assert low < after(costs).posterior(NO_RECORD)[0] @ CHANCES < high


def test_a_url_with_no_record_starts_from_its_sources():
    blank, liars = SignalEvidence.from_bytes([b""], np.zeros(1)), after([0] * 40)
    prior = liars.refit_prior(np.zeros(len(CHANCES)), np.zeros(100, int))
    assert blank.posterior(NO_RECORD)[0] @ CHANCES > 0.7 > 0.05 > blank.posterior(prior[None])[0] @ CHANCES


def test_evidence_is_stored_only_for_a_url_with_signals_and_fades():
    assert after([1], signals_each=0).to_bytes() == [b""]
    evidence = after([0, 1, 1])
    faded = SignalEvidence.from_bytes(evidence.to_bytes(), np.array([signals.HALF_LIFE]))
    assert faded.log_likelihood == pytest.approx(evidence.log_likelihood / 2, rel=1e-5)


def test_more_weak_signals_are_worth_more():
    evidence = after([0] * 30 + [1])
    worth = [evidence.worth(evidence.posterior(NO_RECORD), np.array([n]), SLOW, np.ones(1))[0] for n in (0.25, 1, 2, 8)]
    assert worth == sorted(worth) and worth[0] > 0


def test_only_a_change_that_a_signal_explains_counts_less_as_evidence_of_others():
    samples = Samples(np.zeros(4, int), np.ones(4), np.array([0.0, 1, 1, 1]), np.zeros(4))
    weights = signals.unannounced_weights(samples, np.array([0.99, 0, 1e-7, 0.99]), SLOW)
    assert weights[:3] == pytest.approx(1, abs=0.01) and 0 < weights[3] < 0.2
