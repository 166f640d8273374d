"""MirrorDescentStep of Algorithm 1, and the projected gradient step that the paper compares it with.

Kolobov, Bubeck and Zimmert, "Online Learning for Active Cache Synchronization", ICML 2020.
"""

from collections.abc import Callable

import numpy as np

from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.region import Region


def mirror_step(rates: Floats, gradient: Floats, learning_rate: float | Floats, region: Region) -> Floats:
    """argmin over the region of η⟨x, g⟩ + Σ x/r − log(x/r), which is x = 1 / clip(1/r + η·(g + μ)).

    >>> mirror_step(np.array([1.0, 1.0]), np.array([-0.75, 0.0]), 1.0, Region(2.0, 0.1, 5.0)).round(3).tolist()
    [1.333, 0.667]
    """
    start = region.rescale(rates)
    intervals, shortest, longest = 1 / start, 1 / region.highest, 1 / region.lowest

    def rates_at(mu: float | Floats) -> Floats:
        return 1 / np.minimum(np.maximum(intervals + learning_rate * (gradient + mu), shortest), longest)

    return _on_budget(rates_at, gradient, region)


def psgd_step(rates: Floats, gradient: Floats, learning_rate: float | Floats, region: Region) -> Floats:
    """The Euclidean projection of r − η·g onto the region, which is x = clip(r − η·(g + μ)).

    >>> psgd_step(np.array([1.0, 1.0]), np.array([-0.5, 0.0]), 1.0, Region(2.0, 0.1, 5.0)).round(3).tolist()
    [1.25, 0.75]
    """
    start = region.rescale(rates)
    return _on_budget(lambda mu: region.clip(start - learning_rate * (gradient + mu)), gradient, region)


def _on_budget(rates_at: Callable[[float | Floats], Floats], gradient: Floats, region: Region) -> Floats:
    # At the least −g every arm speeds up and at the greatest every arm slows down, so μ lies between them.
    mu = region.multiplier(rates_at, float(-gradient.max()), float(-gradient.min()))
    # With a huge η the rates jump between neighbouring floats of μ, and miss the total.
    return region.rescale(region.clip(rates_at(mu)))
