"""What the fitted curves say about staleness: at present rates, under round robin, and at other budgets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.curves import Curves
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.fitted import Posterior, Prior
from mirrorsync.learning.region import Region

_GRID_POINTS = 72
_PRICES = 48
_EM_STEPS = 20


def poisson_fit(panel: Evidence, curves: Curves) -> Posterior:
    """Fits the panel with Poisson curves alone.

    Staleness builds up at ages below the interval, where samples are few, and bursty curves overstate it there.
    """
    poisson = curves.poisson_only()
    return fitted.posterior(fitted.refit(Prior.flat(), panel, poisson, _EM_STEPS), panel, poisson)


@dataclass(frozen=True)
class StalenessModel:
    posterior: Posterior
    importance: Floats
    shortest: float
    longest: float
    """With `shortest`, the range of the intervals that will be asked about."""
    edit_hazard: Floats | None = None
    """The changes a second that edits of their sites bring to each arm, beyond those in its curve."""

    def staleness(self, rates: Floats) -> float:
        """The mean of C(T)/T over arms, weighted by importance, for costs in [0, 1]."""
        place = np.interp(-np.log(rates), np.log(self._intervals), np.arange(_GRID_POINTS)).clip(
            max=_GRID_POINTS - 1.001
        )
        arm, lower = np.arange(len(rates)), place.astype(np.int64)
        left, right = self._mean_costs[arm, lower], self._mean_costs[arm, lower + 1]
        return float(np.average(left * (right / left) ** (place - lower), weights=self.importance))

    def best_rates(self, region: Region) -> Floats:
        """The rates at which the learner would settle on what is known now. There, all arms have the same gradient."""
        by_price = region.clip(self._rates_by_price)
        # Totals fall as the price rises.
        place = float(np.interp(-region.total, -by_price.sum(axis=1), np.arange(_PRICES)))
        lower = min(int(place), _PRICES - 2)
        below, above = by_price[lower : lower + 2]
        # A busy arm drops to its floor within one step of the price, and only a linear mix then keeps the total.
        return region.rescale(below + (above - below) * (place - lower))

    @cached_property
    def _intervals(self) -> Floats:
        return np.geomspace(self.shortest, self.longest * 1.01, _GRID_POINTS)

    @cached_property
    def _mean_costs(self) -> Floats:
        curves = self.posterior.curves
        by_curve = curves.cost(self._intervals) - curves.gain(self._intervals)
        mean_costs: Floats = np.maximum(self.posterior.weights @ by_curve.T.astype(np.float32), 1e-20)
        if self.edit_hazard is not None:
            exposure = np.maximum(self.edit_hazard[:, None] * self._intervals, 1e-12)
            mean_costs = mean_costs + (1 - mean_costs) * np.maximum(1 + np.expm1(-exposure) / exposure, 0)
        return mean_costs.astype(np.float64)

    @cached_property
    def _rates_by_price(self) -> Floats:
        """The rate at which each arm's −g equals each price, by price and arm. −g grows with the interval."""
        gains = self.posterior.weights @ self.posterior.curves.gain(self._intervals).T.astype(np.float32)
        worth = np.log(np.maximum(gains, 1e-20) * self._intervals * self.importance[:, None])
        worth = np.maximum.accumulate(worth, axis=1)
        prices = np.linspace(np.quantile(worth[:, 0], 0.02), worth[:, -1].max(), _PRICES)
        log_intervals = np.log(self._intervals)
        rates: Floats = np.exp(-np.array([np.interp(prices, row, log_intervals) for row in worth]).T)
        return rates


def cost_band(posterior: Posterior, ages: Floats) -> tuple[Floats, Floats, Floats]:
    """For the first arm: the mean cost at each age, between its 5th and 95th percentile."""
    costs, weights = posterior.curves.cost(ages), posterior.weights[0].astype(np.float64)
    low, high = np.quantile(costs, [0.05, 0.95], axis=1, weights=weights, method="inverted_cdf")
    mean = costs @ weights / weights.sum()
    return np.minimum(low, mean), mean, np.maximum(high, mean)
