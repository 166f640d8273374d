"""Fits each arm's cost curve to its samples, as a posterior over the candidates of `curves.py`.

    posterior(curve) ∝ prior(curve) · exp(Σ [y·ln c(τ) + (1 − y)·ln(1 − c(τ))] / dispersion)

The sum is over the arm's samples, of age τ and cost y. The prior is fitted to the whole crawl (empirical Bayes). So on
a site where most pages never change, a page with three quiet samples is taken to be one of those.
"""

import io
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import Curves
from mirrorsync.learning.evidence import Evidence

PANEL_SIZE = 2_000
"""The prior is fitted on a *panel* of this many random arms. The updated arms would lean to the fast ones."""

_EM_STEPS = 2
_SETTLING_UPDATES = 30
_PSEUDO_ARMS = 5
_LEAST_DISPERSION = 0.003


@dataclass(frozen=True)
class Prior:
    """What a crawl's arms have in common: a weight for each curve, and how noisy costs are."""

    keys: Integers
    weights: Floats
    dispersion: float

    @classmethod
    def flat(cls) -> Self:
        return cls(np.zeros(1, np.int64), np.ones(1), 1.0)

    def weights_over(self, curves: Curves) -> Floats:
        """The weights of these curves, which add up to 1. A curve that the prior does not know gets the least."""
        place = np.minimum(np.searchsorted(self.keys, curves.keys), len(self.keys) - 1)
        weights: Floats = np.where(self.keys[place] == curves.keys, self.weights[place], self.weights.min())
        return weights / float(weights.sum())

    def to_bytes(self) -> bytes:
        packed = io.BytesIO()
        np.savez(packed, keys=self.keys, weights=self.weights, dispersion=self.dispersion)
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        if not packed:
            return cls.flat()
        with np.load(io.BytesIO(packed)) as arrays:
            return cls(arrays["keys"], arrays["weights"], float(arrays["dispersion"]))


@dataclass(frozen=True)
class Posterior:
    curves: Curves
    weights: Floats
    """By arm and curve. Each row adds up to 1."""

    @cached_property
    def _gains(self) -> Floats:
        return self.weights @ self.curves.gain_table

    def gradient(self, rates: Floats) -> Floats:
        """The posterior mean of C(T) − T·c(T) at T = 1/rate, for costs in [0, 1]."""
        return -self.curves.interpolate(self._gains, 1 / rates) / rates

    def hazard(self, rates: Floats) -> Floats:
        """The rate of Poisson changes that has the posterior's mean cost at T = 1/rate."""
        cost = self.curves.interpolate(self.weights @ self.curves.cost_table, 1 / rates)
        return -np.log1p(-np.minimum(cost, 0.999)) * rates


def is_refit_due(update_number: int, fetches_before: int, fetches_after: int, arms: int) -> bool:
    """Whether to refit the prior: at the first 30 updates, and then once for each half a panel of fetches."""
    enough = max(min(arms, PANEL_SIZE) // 2, 1)
    return update_number <= _SETTLING_UPDATES or fetches_after // enough > fetches_before // enough


def refit(prior: Prior, panel: Evidence, curves: Curves, steps: int = _EM_STEPS) -> Prior:
    """Improves the prior by a few steps of expectation-maximisation on a uniform draw of arms."""
    panel = panel.take(np.flatnonzero(panel.sample_counts > 0))
    if not len(panel.sample_counts):
        return prior
    fit = _log_likelihood(panel, curves)
    dispersion = _dispersion(panel, curves, fit.argmax(axis=1))
    likelihood, weights = _likelihood(fit, dispersion), prior.weights_over(curves)
    for _ in range(steps):
        arms = weights * ((1 / (likelihood @ weights.astype(np.float32))) @ likelihood)
        weights = (arms + _PSEUDO_ARMS / len(weights)) / (arms.sum() + _PSEUDO_ARMS)
    return Prior(curves.keys, weights, dispersion)


def posterior(prior: Prior, evidence: Evidence, curves: Curves) -> Posterior:
    weights = _likelihood(_log_likelihood(evidence, curves), prior.dispersion)
    weights *= prior.weights_over(curves).astype(np.float32)
    weights /= weights.sum(axis=1, keepdims=True)
    return Posterior(curves, weights)


def _log_likelihood(evidence: Evidence, curves: Curves) -> Floats:
    """Σ y·ln c + (1−y)·ln(1−c), by arm and curve."""
    count, total, _ = evidence.moments
    exposure = curves.exposure(evidence.ages)
    stale, fresh = np.log(-np.expm1(-exposure)), -np.minimum(exposure, 30)
    fit: Floats = np.hstack([total, count - total]) @ np.vstack([stale, fresh]).astype(np.float32)
    return fit


def _likelihood(fit: Floats, dispersion: float) -> Floats:
    """The likelihood over that of each arm's best curve. It overwrites `fit`, the largest array of an update."""
    fit -= fit.max(axis=1, keepdims=True)
    fit /= np.float32(dispersion)
    # The floor keeps every product clear of subnormal floats, which are a hundred times slower.
    return np.exp(np.maximum(fit, -40, out=fit), out=fit)


def _dispersion(evidence: Evidence, curves: Curves, best: Integers) -> float:
    """The variance of costs over that of coin flips with the same means."""
    count, total, squares = evidence.moments.astype(np.float64)
    if np.allclose(total, squares, rtol=1e-4):
        return 1.0
    cost = curves.cost(evidence.ages).T[best]
    residual = (squares - 2 * cost * total + cost**2 * count).sum()
    return float(np.clip(residual / max((count * cost * (1 - cost)).sum(), 1e-12), _LEAST_DISPERSION, 1.0))
