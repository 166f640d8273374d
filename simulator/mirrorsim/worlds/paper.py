"""The paper's two problems, with the settings that its authors tuned. Its unit of time is a second here."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np

from mirrorsim.worlds.history import History
from mirrorsim.worlds.world import Pages, World, made_up_urls
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.scheduling.settings import Settings

ARMS, BUDGET, PROBE_PROBABILITY = 100, 40.0, 0.05
ROUND_LENGTH = 40.0
"""1/r_min."""


class Tuning(NamedTuple):
    learning_rate: float
    update_every: float


class PaperWorld(World):
    tuned: ClassVar[Mapping[str, Tuning]]

    @abstractmethod
    def mean_costs(self, rates: Floats) -> Floats:
        """Each arm's cost in the long run, whose mean is the paper's J. Arms lie along the last axis."""

    def policy_cost(self, rates: Floats) -> float:
        return float(self.mean_costs(rates).mean())

    def settings_for(self, learner: Algorithm, gradient: Gradient) -> Settings:
        settings = super().settings_for(learner, gradient)
        if gradient == "fitted" or learner == "uniform":
            return settings
        return replace(settings, **self.tuned[learner]._asdict())

    @classmethod
    def _settings(cls, max_rate: float, max_cost: float) -> Settings:
        return Settings(
            budget=BUDGET,
            min_interval=1 / max_rate,
            max_interval=ROUND_LENGTH,
            probe_probability=PROBE_PROBABILITY,
            update_every=cls.tuned["async-mirror-sync"].update_every,
            max_cost=max_cost,
        )


class Polynomial(PaperWorld):
    """c(τ) = a·τ^p, with a drawn anew within 10% of its mean at each sync."""

    tuned: ClassVar[Mapping[str, Tuning]] = {
        "mirror-sync": Tuning(2.7, ROUND_LENGTH),
        "async-mirror-sync": Tuning(1.6, 20),
        "async-psgd-sync": Tuning(0.08, 20),
    }

    def __init__(self, seed: int, duration: float) -> None:
        # The paper's U of 40 leaves out the noise on a.
        super().__init__(Pages.lasting(made_up_urls(ARMS), duration), duration, self._settings(3.0, 44.0))
        random = np.random.default_rng(seed)
        self._scale, self._power = random.random(ARMS), 1 / (1 + np.exp(-5 * random.random(ARMS)))
        self._noise_seed = int(random.integers(2**62))

    def cost(self, arms: Integers, synced: Floats, at: Floats) -> Floats:
        cost: Floats = self._drawn(arms, synced) * (at - synced) ** self._power[arms]
        return np.minimum(cost, self.settings.max_cost)

    def accrued(self, arms: Integers, synced: Floats, until: Floats) -> Floats:
        power = self._power[arms] + 1
        accrued: Floats = self._drawn(arms, synced) * np.maximum(until - synced, 0) ** power / power
        return accrued

    def accrued_at_intervals(self, intervals: Floats) -> Floats:
        # The age is uniform up to T, except that early on it cannot exceed the time passed.
        power, early = self._power[:, None], np.minimum(intervals, self.duration)
        start = early ** (power + 1) * (1 - power * early / ((power + 2) * intervals))
        accrued: Floats = self._scale[:, None] * (start + (self.duration - early) * intervals**power) / (power + 1)
        return accrued

    def mean_costs(self, rates: Floats) -> Floats:
        costs: Floats = self._scale * rates**-self._power / (self._power + 1)
        return costs

    def _drawn(self, arms: Integers, synced: Floats) -> Floats:
        """A hash of the tenth of a second of the sync. Its edges avoid round times, so rounding changes no draw."""
        moment = (10 * synced + 0.382).astype(np.int64)
        return self._scale[arms] * (0.9 + 0.2 * draw(self._noise_seed, Purpose.PHASE, arms, moment))


class Poisson(History, PaperWorld):
    """Each page changes at random, at a rate between 0.005 and 5."""

    tuned: ClassVar[Mapping[str, Tuning]] = {
        "mirror-sync": Tuning(5, ROUND_LENGTH),
        "async-mirror-sync": Tuning(1.3, 8),
        "async-psgd-sync": Tuning(0.5, 40),
    }

    def __init__(self, seed: int, duration: float) -> None:
        random = np.random.default_rng(seed)
        self._change_rate = random.uniform(0.005, 5, ARMS)
        changes = [np.sort(random.random(count)) * duration for count in random.poisson(self._change_rate * duration)]
        super().__init__(Pages.lasting(made_up_urls(ARMS), duration), changes, duration, self._settings(6.0, 1.0))

    def mean_costs(self, rates: Floats) -> Floats:
        costs: Floats = 1 + rates * np.expm1(-self._change_rate / rates) / self._change_rate
        return costs


PROBLEMS: Mapping[str, type[Polynomial | Poisson]] = {"polynomial": Polynomial, "poisson": Poisson}
