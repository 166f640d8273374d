"""One mirror step on 1,000 arms, against a general solver on the same problem."""

import numpy as np
from scipy.optimize import LinearConstraint, minimize
from threadpoolctl import threadpool_limits

from benchmarks.load import seconds_of
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.region import Region
from mirrorsync.learning.steps import mirror_step

ARMS, LEARNING_RATE = 1_000, 1.0


def main() -> None:
    threadpool_limits(1)
    random = np.random.default_rng(1)
    rates, gradient = random.uniform(0.2, 0.6, ARMS), -random.exponential(0.3, ARMS)
    region = Region(float(rates.sum()), 0.025, 3.0)
    ours = min(seconds_of(lambda: mirror_step(rates, gradient, LEARNING_RATE, region)) for _ in range(20))
    solutions = []

    def objective(x: Floats) -> float:
        return float(LEARNING_RATE * x @ gradient + (x / rates - np.log(x / rates)).sum())

    def slope(x: Floats) -> Floats:
        return LEARNING_RATE * gradient + 1 / rates - 1 / x

    def solve() -> None:
        found = minimize(
            objective,
            rates,
            jac=slope,
            method="SLSQP",
            bounds=[(0.025, 3.0)] * ARMS,
            constraints=LinearConstraint(np.ones(ARMS), region.total, region.total),
        )
        solutions.append(found.x)

    general = seconds_of(solve)
    difference = np.abs(solutions[0] / mirror_step(rates, gradient, LEARNING_RATE, region) - 1).max()
    print(f"{ours * 1000:.2f} ms, {general / ours:,.0f} times faster than SLSQP; rates differ by {difference:.1%}")


if __name__ == "__main__":
    main()
