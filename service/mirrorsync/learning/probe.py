"""The paper's gradient estimator (GradJSample in Algorithm 1), which learns from probed intervals alone."""

from mirrorsync.learning.arrays import Floats


def gradient_sample(interval: float, probe_cost: float | None, sync_cost: float, probe_probability: float) -> float:
    """T·(probe's cost − sync's cost)/ε for a probed interval, and 0 for any other.

    Its mean is C(T) − T·c(T), the gradient, since a probe falls uniformly in its interval.

    >>> gradient_sample(2.0, 0.0, 1.0, 0.5), gradient_sample(2.0, None, 1.0, 0.5)
    (-4.0, 0.0)
    """
    return 0.0 if probe_cost is None else interval * (probe_cost - sync_cost) / probe_probability


def automatic_learning_rate(updated_arms: int, importance: Floats, probe_probability: float, max_cost: float) -> float:
    """Half of the limit in the paper's theorem, ε·|A|/(2U), for costs that importance has scaled."""
    return probe_probability * updated_arms / (4 * max_cost * float(importance.max()))
