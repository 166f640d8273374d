"""Tracks whether each arm has lately changed more, or less, than its fitted curve expected.

Pages change in bursts, which the long-lived evidence is too slow to follow. So each arm also sums the costs that it has
`seen` and the costs that were `expected`, with a half-life of two mean intervals:

    excess        = (seen − expected) / (expected + 0.5)
    hazard factor = 1 + slope · excess

The slope, from 0 to 1, is that of a regression of later errors on the excess over the whole crawl. Where pages do not
change in bursts it is about 0, and the short memory has no effect.

For example, a page that changed twice where half a change was expected has an excess of 1.5. With a slope of 0.4, it is
taken to change 1.6 times as fast as usual.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.samples import Samples

_HALF_LIFE = 2  # In mean intervals.
_PSEUDO_CHANGES = 0.5
_SLOPE_PRIOR_WEIGHT = 5.0  # Of the starting belief that the slope is 0.


@dataclass(frozen=True)
class ShortMemory:
    """Three columns by arm, all zero for a new arm."""

    hazard: Floats
    """Changes a second, by the fitted curve at the arm's last update."""
    seen: Floats
    """The sum of the costs of its latest samples."""
    expected: Floats
    """The sum of the costs that were expected of those samples."""

    @property
    def excess(self) -> Floats:
        return (self.seen - self.expected) / (self.expected + _PSEUDO_CHANGES)

    def hazard_factor(self, regression: Floats) -> Floats:
        """The factor on each arm's usual rate of change, given the crawl's total of `regression_sums`."""
        products, squares = regression
        return 1 + float(np.clip(products / (squares + _SLOPE_PRIOR_WEIGHT), 0, 1)) * self.excess

    def expected_costs(self, samples: Samples, hazard_factor: Floats | float = 1.0) -> Floats:
        """The cost to expect of each sample, 1 − exp(−hazard·age). It is 0 where the arm has no hazard yet.

        If the samples as a whole changed more than that, the surplus is taken for an edit of the whole site and is
        expected of every sample, because such an edit tells no arm from another.
        """
        own = -np.expm1(-(self.hazard * hazard_factor)[samples.arm] * samples.age)
        has_hazard = own > 0
        counted = has_hazard * samples.weight
        site_wide = max(float((samples.cost - own) @ counted / ((1 - own) @ counted + 1)), 0.0)
        expected: Floats = own + site_wide * (1 - own) * has_hazard
        return expected

    def regression_sums(self, samples: Samples) -> Floats:
        """What new samples add to the regression: Σ error·excess and Σ variance·excess²."""
        expected, excess = self.expected_costs(samples), self.excess[samples.arm]
        weight = np.broadcast_to(samples.weight, excess.shape)
        # Without centring, edits of a whole site would raise the slope, and then bunch a crawl's syncs into one day.
        excess = excess - (excess * weight).sum() / max(weight.sum(), 1e-30)
        error, variance = samples.cost - expected, expected * (1 - expected)
        return np.array([(weight * error) @ excess, (weight * variance) @ excess**2])

    def after(self, samples: Samples, mean_intervals_passed: Floats, hazard: Floats) -> Self:
        """Fades the sums, adds the samples, and takes the new `hazard`."""
        kept, costs = np.exp2(-mean_intervals_passed / _HALF_LIFE), self.expected_costs(samples)
        seen = np.bincount(samples.arm, samples.weight * samples.cost * (costs > 0), len(kept))
        expected = np.bincount(samples.arm, samples.weight * costs, len(kept))
        return type(self)(hazard, self.seen * kept + seen, self.expected * kept + expected)
