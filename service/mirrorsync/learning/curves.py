"""The candidate cost curves c(τ) = 1 − exp(−z·τ^p), of a copy of age τ, on a grid of scales z and powers p.

With p = 1 a page changes at random, z times a second. With p < 1 its changes come in bursts. For example, a page that
changes at random once a week is stale after a week with chance 1 − 1/e = 0.63.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import gamma, gammainc

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.region import RateBounds

_POWERS = (0.5, 0.75, 1.0)
_STEP = 0.25  # In ln z, and in ln T for the table of gains.
_FLATTEST, _STEEPEST = 0.01, 5.0  # z·τ^p at the longest and at the shortest interval.
_KEYS_PER_POWER = 10_000


@dataclass(frozen=True)
class Curves:
    keys: Integers
    """In ascending order. A curve has the same key in every grid, so a prior outlives a change of the bounds."""
    scale: Floats
    power: Floats
    intervals: Floats
    """A grid, even in log, that spans the bounds."""

    def poisson_only(self) -> "Curves":
        kept = self.power == 1
        return Curves(self.keys[kept], self.scale[kept], self.power[kept], self.intervals)

    def exposure(self, ages: Floats) -> Floats:
        """z·τ^p by age and curve."""
        return self.scale * ages[:, None] ** self.power

    def cost(self, ages: Floats) -> Floats:
        """c(τ) by age and curve."""
        return -np.expm1(-self.exposure(ages))

    def gain(self, intervals: Floats) -> Floats:
        """c(T) − C(T)/T by interval and curve. The gradient is −T times this, and the mean cost c(T) less this."""
        exposure, shape = self.exposure(intervals), 1 + 1 / self.power
        gain: Floats = gamma(shape) * gammainc(shape, exposure) / exposure ** (1 / self.power)
        return gain

    @cached_property
    def gain_table(self) -> Floats:
        return self.gain(self.intervals).T.astype(np.float32)

    @cached_property
    def cost_table(self) -> Floats:
        return self.cost(self.intervals).T.astype(np.float32)

    def interpolate(self, table: Floats, intervals: Floats) -> Floats:
        """Reads each row of a positive table over `self.intervals` at its own interval, linearly in log-log."""
        place = np.clip(np.log(intervals / self.intervals[0]) / _STEP, 0, len(self.intervals) - 1.000001)
        row, lower = np.arange(len(table)), place.astype(np.int64)
        left, right = (np.maximum(table[row, lower + side].astype(np.float64), 1e-30) for side in (0, 1))
        values: Floats = left * (right / left) ** (place - lower)
        return values


def curves_for(bounds: RateBounds) -> Curves:
    """The curves that can be told apart at the intervals that these bounds allow."""
    return _grid(math.floor(-math.log(bounds.highest) / _STEP), math.floor(-math.log(bounds.lowest) / _STEP) + 1)


@lru_cache(maxsize=64)
def _grid(shortest: int, longest: int) -> Curves:
    """The curves for intervals between two multiples of the step in ln T."""
    family, level = np.array(
        [
            (family, level)
            for family, power in enumerate(_POWERS)
            for level in range(
                math.floor(math.log(_FLATTEST) / _STEP - power * longest),
                math.ceil(math.log(_STEEPEST) / _STEP - power * shortest) + 1,
            )
        ]
    ).T
    return Curves(
        keys=family * _KEYS_PER_POWER + level,
        scale=np.exp(level * _STEP),
        power=np.array(_POWERS)[family],
        intervals=np.exp(np.arange(shortest, longest + 1) * _STEP),
    )
