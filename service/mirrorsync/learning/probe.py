"""The paper's gradient estimator (GradJSample in Algorithm 1), which learns from probed intervals alone."""

import numpy as np

from mirrorsync.learning.arrays import Floats


def gradient_samples(interval: Floats, probe_cost: Floats, sync_cost: Floats, probe_probability: float) -> Floats:
    """T·(probe's cost − sync's cost)/ε for each probed interval, and 0 where `probe_cost` is NaN.

    Its mean is C(T) − T·c(T), the gradient, since a probe falls uniformly in its interval.

    >>> gradient_samples(np.array([2.0, 2.0]), np.array([0.0, np.nan]), np.array([1.0, 1.0]), 0.5).tolist()
    [-4.0, 0.0]
    """
    return np.where(np.isnan(probe_cost), 0.0, interval * (probe_cost - sync_cost) / probe_probability)


def automatic_learning_rate(importance: Floats, probe_probability: float, max_cost: float) -> float:
    """Half of the limit in the paper's theorem, ε·|A|/(2U), for costs that importance has scaled."""
    return probe_probability * len(importance) / (4 * max_cost * float(importance.max()))
