"""What the `fitted` learner remembers of some arms and of their crawl, and how new samples change it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.evidence import HALF_LIFE, Evidence
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory


@dataclass
class Trust:
    """How well the short memory has predicted a crawl's samples.

    It is the two sums of a regression through the origin, Σ prediction·error and Σ prediction². Their ratio is the
    slope: 1 if the predictions came true, and 0 if they meant nothing.
    """

    in_short_memory: Floats

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        """Empty bytes give the record of a new crawl. The stored form has seven numbers, of which two are in use."""
        return cls(np.frombuffer(packed or bytes(7 * 8), "<f8")[4:6].copy())

    def to_bytes(self) -> bytes:
        return np.array([0, 0, 0, 0, *self.in_short_memory, 0], "<f8").tobytes()

    def fade(self, mean_intervals_passed: float) -> None:
        self.in_short_memory = self.in_short_memory * 2 ** (-mean_intervals_passed / HALF_LIFE)


@dataclass(frozen=True)
class Memory:
    """Everything that is remembered of some arms."""

    evidence: Evidence
    """The long memory, faded to the present."""
    recent: ShortMemory
    """The short memory, as it was last written."""
    idle: Floats
    """Mean intervals since the short memory was written."""

    def hazard_factor(self, trust: Trust) -> Floats:
        """How many times faster than usual each arm is taken to change at present."""
        return self.recent.hazard_factor(trust.in_short_memory)

    def present_hazard(self, trust: Trust) -> Floats:
        """Each arm's own changes a second. 0 until an update has fitted its curve."""
        return self.recent.hazard * self.hazard_factor(trust)

    def with_evidence(self, samples: Samples) -> Self:
        """Adds the samples to the long memory."""
        evidence = self.evidence.with_samples(samples.arm, samples.age, samples.cost, samples.weight)
        return replace(self, evidence=evidence)

    def with_short_memory(self, samples: Samples, hazard: Floats, trust: Trust) -> Self:
        """Adds the samples to the short memory, after noting in `trust` how well it predicted them."""
        if len(samples.arm):
            trust.in_short_memory += self.recent.regression_sums(samples)
        return replace(self, recent=self.recent.after(samples, self.idle, hazard))
