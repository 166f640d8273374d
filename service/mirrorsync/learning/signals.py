"""How far a URL's signals can be believed, and what they make a sync worth.

Each signal of a URL comes with a change with chance p, and changes that nobody announces come at the rate λ. So a copy
of age τ that has had n signals is stale with chance

    1 − exp(−λτ) · (1 − p)^n

λ comes from the URL's fitted curve. For p, each URL keeps a log-likelihood over a grid of chances. Its prior is its
source's, which is fitted to all of the source's URLs by expectation-maximisation. A change that signals explain counts
less towards λ, so a page with honest dates is left alone between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.samples import Samples

# The stored format holds a number for each of these, so a change needs a migration.
CHANCES = np.array([0.0003, 0.001, 0.003, 0.008, 0.02, 0.05, 0.12, 0.25, 0.45, 0.65, 0.82, 0.93, 0.99])
_COLUMNS = len(CHANCES) + 2

HALF_LIFE = 50
"""In mean intervals."""
DAY_END_SIGNAL = 0.25
"""The part of a signal that the end of a bare date's day counts as. A second edit that day did not move the date."""

_STARTING_PRIOR = 2 * (0.1 / len(CHANCES) + 0.9 * (CHANCES > 0.6) / (CHANCES > 0.6).sum())
_PRIOR_MEMORY = 300.0  # In URLs.
_EM_STEPS = 4
_LEAST_WEIGHT = 0.05


def remaining_span(worth: Floats | float) -> Floats:
    """The part of its interval after which a URL is due, when its signals are worth this many times the price.

    Time alone makes a sync worth about (age / interval)² times the price, and a URL is due when the two add up to 1.
    """
    span: Floats = np.sqrt(np.maximum(1 - worth, 0))
    return span


def prior_from_bytes(packed: bytes) -> Floats:
    """A source's weights over `CHANCES`, in URLs. Empty bytes give those of a source with no record."""
    return np.frombuffer(packed, "<f8") if packed else np.zeros(len(CHANCES))


def fresh_chances(signals: Floats) -> Floats:
    """(1 − p)^n by entry and chance. A part f of a signal counts as the factor 1 − f·p."""
    whole = np.floor(signals)[:, None]
    chances: Floats = (1 - CHANCES) ** whole * (1 - (signals[:, None] - whole) * CHANCES)
    return chances


@dataclass(frozen=True)
class SignalEvidence:
    log_likelihood: Floats
    """By arm and chance."""
    signals: Floats
    seconds: Floats
    """With `signals`, fading sums over the arm's syncs since its first signal. Their ratio is its rate of signals."""

    @classmethod
    def from_bytes(cls, packed: Sequence[bytes], mean_intervals_passed: Floats) -> Self:
        table = np.zeros((len(packed), _COLUMNS))
        table[[bool(each) for each in packed]] = np.frombuffer(b"".join(packed), "<f4").reshape(-1, _COLUMNS)
        table *= np.exp2(-mean_intervals_passed / HALF_LIFE)[:, None]
        return cls(table[:, :-2], table[:, -2], table[:, -1])

    def to_bytes(self) -> list[bytes]:
        """Empty for an arm that has never had a signal."""
        table = np.column_stack([self.log_likelihood, self.signals, self.seconds]).astype("<f4")
        return [row.tobytes() if row[-2] else b"" for row in table]

    def posterior(self, priors: Floats) -> Floats:
        """Weights by arm and chance, given the weights of each arm's source."""
        weights: Floats = self._likelihood * (priors + _STARTING_PRIOR)
        weights /= weights.sum(axis=1, keepdims=True)
        return weights

    def with_samples(self, samples: Samples, signals: Floats, hazard: Floats) -> "SignalEvidence":
        """Adds samples, each with its number of signals. `hazard` is each arm's λ."""
        fresh = np.exp(-hazard[samples.arm] * samples.age)[:, None] * fresh_chances(signals)
        cost = samples.cost[:, None]
        fits = cost * np.log(np.maximum(1 - fresh, 1e-9)) + (1 - cost) * np.log(np.maximum(fresh, 1e-9))
        log_likelihood = self.log_likelihood.copy()
        np.add.at(log_likelihood, samples.arm[signals > 0], fits[signals > 0])
        log_likelihood -= log_likelihood.max(axis=1, keepdims=True)
        count = self.signals + np.bincount(samples.arm, signals, len(hazard))
        seconds = self.seconds + np.bincount(samples.arm, samples.age, len(hazard))
        return SignalEvidence(np.maximum(log_likelihood, -30), count, seconds * (count > 0))

    def refit_prior(self, prior: Floats, arms: Integers) -> Floats:
        """A source's weights, after these of its arms have had new samples with signals."""
        kept = prior * min(max(_PRIOR_MEMORY - len(arms), _PRIOR_MEMORY / 4) / max(prior.sum(), 1e-9), 1)
        weights, likelihood = prior, self._likelihood[arms]
        for _ in range(_EM_STEPS):
            posterior = likelihood * (weights + _STARTING_PRIOR)
            weights = kept + (posterior / posterior.sum(axis=1, keepdims=True)).sum(axis=0)
        return weights

    def worth(self, posterior: Floats, signals: Floats, hazard: Floats, interval: Floats) -> Floats:
        """The seconds of staleness by which each arm's signals make a sync now better than a later one.

        This is the paper's −g with age counted in signals: the mean of (1 − (1−p)^n)/p − n·(1−p)^n, times how long the
        new copy lasts until the next signal, unannounced change or timed sync.
        """
        whole, fresh = np.ceil(signals)[:, None], fresh_chances(signals)
        stale_before = whole - (1 - (1 - CHANCES) ** whole) / CHANCES
        gain = (whole * (1 - fresh) - stale_before).clip(min=1 - fresh)
        signal_rate = (self.signals + signals - 1).clip(min=0) / (self.seconds + interval)
        worth: Floats = (posterior * gain).sum(axis=1) / (signal_rate + hazard + 2 / interval)
        return worth

    @property
    def _likelihood(self) -> Floats:
        return np.exp(self.log_likelihood)


def stale_chance(posterior: Floats, signals: Floats) -> Floats:
    """The chance that each arm's signals came with a change."""
    chance: Floats = 1 - (posterior * fresh_chances(signals)).sum(axis=1)
    return chance


def unannounced_weights(samples: Samples, announced_chance: Floats, hazard: Floats) -> Floats:
    """What each sample counts as in the evidence for λ: the less, the better signals explain its change.

    With c the chance of an unannounced change and q that of no announced one, the weight c·q / (1 − q·(1 − c)) gives λ
    the same gradient as the full likelihood does. An announced change keeps a little weight, so that the busy pages are
    known if the signals stop.
    """
    unannounced, quiet = -np.expm1(-hazard[samples.arm] * samples.age), 1 - announced_chance
    weight = np.where(announced_chance > 0, unannounced * quiet / np.maximum(1 - quiet * (1 - unannounced), 1e-12), 1)
    weights: Floats = 1 - samples.cost * (1 - np.maximum(weight, _LEAST_WEIGHT))
    return weights
