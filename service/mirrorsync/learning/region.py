"""The feasible rates, the paper's set K_ε: a box, a total, and (our addition) a cap for each host."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from mirrorsync.learning.arrays import Floats, Integers

TIGHT_FLOOR = 0.25
_ROUNDING = 1e-12
_BISECTIONS = 70


class RateBounds(NamedTuple):
    lowest: float
    highest: float


def rate_bounds(mean_rate: float, min_interval: float, max_interval: float, probe_probability: float) -> RateBounds:
    """The lowest and the highest rate of an arm: 1/max_interval and 1/(min_interval·(1+ε)).

    Where the budget cannot meet `max_interval`, the lowest is a quarter of the mean rate. A floor at the mean would
    leave no choice but round robin.
    """
    highest = 1 / (min_interval * (1 + probe_probability))
    lowest = 1 / max_interval if mean_rate * max_interval >= 1 - _ROUNDING else TIGHT_FLOOR * mean_rate
    return RateBounds(min(lowest, highest), highest)


@dataclass(frozen=True)
class Caps:
    host: Integers
    """For each arm, its place in `room`."""
    room: Floats
    """The most that each host's arms may add up to; infinite for a host with no cap."""

    def totals(self, rates: Floats) -> Floats:
        return np.asarray(np.bincount(self.host, rates, len(self.room)), np.float64)


@dataclass(frozen=True)
class Region:
    total: float
    lowest: float | Floats
    highest: float | Floats
    caps: Caps | None = None

    def holds(self, rates: Floats) -> bool:
        return bool(
            abs(rates.sum() - self.total) <= _ROUNDING * self.total
            and np.all((rates >= self.lowest) & (rates <= self.highest))
            and (self.caps is None or np.all(self.caps.totals(rates) <= self.caps.room * (1 + _ROUNDING)))
        )

    def multiplier(self, rates_at: Callable[[float | Floats], Floats], low: float, high: float) -> float | Floats:
        """The Lagrange multiplier μ of each arm at which `rates_at(μ)`, which falls with μ, spends the total.

        All arms share one μ, except that a host at its cap gets a larger one. Where no μ from `low` to `high` spends
        the total, the nearer end is the answer.
        """
        caps = self.caps

        def excess(mu: float) -> float:
            rates = rates_at(mu)
            return float((rates if caps is None else np.minimum(caps.totals(rates), caps.room)).sum()) - self.total

        if excess(low) <= 0:
            shared = low
        elif excess(high) >= 0:
            shared = high
        else:
            shared = brentq(excess, low, high, xtol=(high - low) * 1e-18 + 1e-300, rtol=1e-15, maxiter=200, disp=False)
        if caps is None or not (over := caps.totals(rates_at(shared)) > caps.room).any():
            return shared
        below, above = np.full(len(over), shared), np.where(over, high, shared)
        for _ in range(_BISECTIONS):
            middle = (below + above) / 2
            fits = caps.totals(rates_at(middle[caps.host])) <= caps.room
            below, above = np.where(fits, below, middle), np.where(fits, middle, above)
        return above[caps.host]

    def scaling(self, rates: Floats) -> float | Floats:
        """The factor for each arm that, with clipping, brings `rates` into the region or as near as it gets."""
        exponent = self.multiplier(
            lambda mu: self.clip(rates * np.exp(-mu)),
            float(np.log(rates / self.highest).min()),
            float(np.log(rates / self.lowest).max()),
        )
        return np.exp(-exponent)

    def rescale(self, rates: Floats) -> Floats:
        return rates if self.holds(rates) else self.clip(rates * self.scaling(rates))

    def clip(self, rates: Floats) -> Floats:
        return np.minimum(np.maximum(rates, self.lowest), self.highest)


def capped_floor(lowest: float, cap: Floats, arms: Floats) -> Floats:
    """The lowest rate for the arms of each host: a quarter of their mean where its cap cannot meet `lowest`."""
    mean_rate = cap / np.maximum(arms, 1)
    return np.where(mean_rate >= lowest, lowest, TIGHT_FLOOR * mean_rate)
