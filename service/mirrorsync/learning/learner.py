"""The update of AsyncMirrorSync (Algorithm 2), given the set A of arms that have new samples.

| Algorithm 2                          | here                                               |
|--------------------------------------|----------------------------------------------------|
| K_ε and the starting rates           | `region.rate_bounds`; every share starts equal     |
| ScheduleArmPlays                     | `plays.schedule_arm_plays`                         |
| GradJSample                          | `probe.gradient_sample`, or `fitted.posterior`    |
| Avg, and the division by the size of A | `Learner.step_on_probes`                         |
| K_ε,i, the local constraint          | a `Region` whose total is the sum of A's rates     |
| MirrorDescentStep                    | `steps.mirror_step`                                |
| extending each schedule              | `plays.forced_syncs`                               |
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from mirrorsync.learning import probe
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.fitted import Posterior
from mirrorsync.learning.region import Region
from mirrorsync.learning.steps import mirror_step, psgd_step

Algorithm: TypeAlias = Literal["async-mirror-sync", "async-psgd-sync", "uniform"]
Gradient: TypeAlias = Literal["fitted", "probe"]

_FITTED_LEARNING_RATE = 0.5
_FITTED_STEPS = 2


@dataclass(frozen=True)
class Learner:
    algorithm: Algorithm = "async-mirror-sync"
    learning_rate: float | None = None
    probe_probability: float = 0.01
    max_cost: float = 1.0

    def step_on_probes(
        self, rates: Floats, importance: Floats, mean_samples: Floats, region: Region, updated_arms: int
    ) -> Floats:
        """Gives new rates by the paper's update, from the mean of each arm's new gradient samples.

        `updated_arms` is the size of A, of which these arms may be a slice.
        """
        gradient = importance * mean_samples / updated_arms
        if self.learning_rate is not None:
            return self._step(rates, gradient, self.learning_rate, region)
        automatic = probe.automatic_learning_rate(updated_arms, importance, self.probe_probability, self.max_cost)
        return self._step(rates, gradient, self._scaled_for_algorithm(automatic, rates), region)

    def step_on_curves(self, rates: Floats, importance: Floats, curves: Posterior, region: Region) -> Floats:
        """Gives new rates by two steps on the gradient g of the fitted curves.

        Each arm has its own η = 0.5 / (r·max(−g, price)), where the price is the mean of −g weighted by rate. One η for
        all arms would overshoot on the busy ones.
        """
        for _ in range(_FITTED_STEPS):
            gradient = importance * curves.gradient(rates)
            price = -(gradient @ rates) / rates.sum()
            learning_rate = (self.learning_rate or _FITTED_LEARNING_RATE) / (rates * np.maximum(-gradient, price))
            rates = self._step(rates, gradient, self._scaled_for_algorithm(learning_rate, rates), region)
        return rates

    def _scaled_for_algorithm(self, learning_rate: float | Floats, rates: Floats) -> float | Floats:
        """Converts η for PSGD. A small mirror step moves a rate by η·r²·g, so PSGD matches it with η·r²."""
        return learning_rate * rates**2 if self.algorithm == "async-psgd-sync" else learning_rate

    def _step(self, rates: Floats, gradient: Floats, learning_rate: float | Floats, region: Region) -> Floats:
        if self.algorithm == "uniform":
            return rates
        step = psgd_step if self.algorithm == "async-psgd-sync" else mirror_step
        return step(rates, gradient, learning_rate, region)
