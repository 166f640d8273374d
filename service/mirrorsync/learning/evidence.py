"""Sums up each arm's samples in bins of log age: their count, and the sum and sum of squares of their costs.

For example, ten weekly syncs of which three found a change give a count of 10, a sum of 3 and a sum of squares of 3,
shared between the two bins around seven days. The bins assume no model, so another learner can read them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from mirrorsync.learning.arrays import Floats, Integers

HALF_LIFE = 100
"""Of a sample's weight, in mean intervals. The mean interval is the number of URLs divided by the budget."""

# The stored format. Bin b lies at the age 2^(b/2 − 10) seconds: from a millisecond to 136 years.
_BINS_PER_OCTAVE, _FIRST_OCTAVE, _BIN_COUNT = 2, -10, 85
_RECORD = np.dtype([("bin", "u1"), ("moments", "<f4", 3)])
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Evidence:
    moments: Floats
    """By moment (count, sum, sum of squares), arm and bin. It holds only the bins in use, from `first_bin` on."""
    first_bin: int = 0

    @classmethod
    def empty(cls, arms: int) -> Self:
        return cls(np.zeros((3, arms, 0), np.float32))

    @property
    def bins(self) -> range:
        return range(self.first_bin, self.first_bin + self.moments.shape[2])

    @property
    def ages(self) -> Floats:
        ages: Floats = np.exp2(np.array(self.bins) / _BINS_PER_OCTAVE + _FIRST_OCTAVE)
        return ages

    @property
    def sample_counts(self) -> Floats:
        """How many samples each arm has, after fading."""
        counts: Floats = self.moments[0].sum(axis=1)
        return counts

    def take(self, arms: Integers) -> "Evidence":
        return Evidence(self.moments[:, arms], self.first_bin)

    def faded(self, mean_intervals_passed: float | Floats) -> "Evidence":
        kept = np.exp2(-np.maximum(mean_intervals_passed, 0) / HALF_LIFE).astype(np.float32)
        return Evidence(self.moments * kept.reshape(-1, 1), self.first_bin)

    def rescaled(self, factors: Floats) -> "Evidence":
        """Multiplies each arm's costs by its factor, as when `max_cost` has changed. None is taken to exceed 1."""
        if np.all(factors == 1):
            return self
        count, total, squares = self.moments * (factors[:, None] ** np.arange(3)[:, None, None]).astype(np.float32)
        total = np.minimum(total, count)
        return Evidence(np.array([count, total, np.minimum(squares, total)]), self.first_bin)

    def with_samples(self, arm: Integers, age: Floats, cost: Floats, weight: Floats | float = 1.0) -> "Evidence":
        """Adds samples whose costs lie in [0, 1]. Each counts `weight` times, split between its two nearest bins."""
        if not len(arm):
            return self
        place = np.clip((np.log2(age) - _FIRST_OCTAVE) * _BINS_PER_OCTAVE, 0, _BIN_COUNT - 1.001)
        lower = place.astype(np.int64)
        first, end = int(lower.min()), int(lower.max()) + 2
        if self.bins:
            first, end = min(first, self.bins.start), max(end, self.bins.stop)
        moments = np.zeros((3, self.moments.shape[1], end - first), np.float32)
        if self.bins:
            moments[:, :, self.bins.start - first : self.bins.stop - first] = self.moments
        cell, upper_part = arm * (end - first) + lower - first, place - lower
        for power, moment in enumerate(moments.reshape(3, -1)):
            np.add.at(moment, cell, ((1 - upper_part) * weight * cost**power).astype(np.float32))
            np.add.at(moment, cell + 1, (upper_part * weight * cost**power).astype(np.float32))
        return Evidence(moments, first)

    def to_bytes(self) -> list[bytes]:
        """Packs each arm's evidence, as a record for every bin that holds something."""
        arm, place = np.nonzero(self.moments[0] > _NEGLIGIBLE)
        records = np.empty(len(arm), _RECORD)
        records["bin"], records["moments"] = place + self.first_bin, self.moments[:, arm, place].T
        edges = np.searchsorted(arm, np.arange(self.moments.shape[1] + 1)) * _RECORD.itemsize
        packed = records.tobytes()
        return [packed[start:end] for start, end in pairwise(edges.tolist())]

    @classmethod
    def from_bytes(cls, packed: Sequence[bytes]) -> Self:
        records = np.frombuffer(b"".join(packed), _RECORD)
        if not len(records):
            return cls.empty(len(packed))
        arm = np.repeat(np.arange(len(packed)), np.fromiter(map(len, packed), np.int64) // _RECORD.itemsize)
        first = int(records["bin"].min())
        moments = np.zeros((3, len(packed), int(records["bin"].max()) + 1 - first), np.float32)
        moments[:, arm, records["bin"] - first] = records["moments"].T
        return cls(moments, first)
