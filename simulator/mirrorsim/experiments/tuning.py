"""The paper's grid search over the learning rate and the update period."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mirrorsim.baselines import fixed
from mirrorsim.experiments.convergence import cost_by_round
from mirrorsim.experiments.pool import Pool
from mirrorsim.worlds.paper import PROBLEMS, ROUND_LENGTH, Tuning


class Score(NamedTuple):
    tuning: Tuning
    gap_closed: float
    """The mean over the last tenth of the rounds."""
    jitter: float
    """How much it moves from one of those rounds to the next, on average."""


@dataclass(frozen=True)
class Search:
    problem: str
    algorithm: str
    seeds: range
    rounds: int
    first_sample_only: bool = False

    def grid(self, learning_rates: Sequence[float] = (), periods: Sequence[float] = ()) -> list[Tuning]:
        """The pairs to try. By default η is from a quarter to four times the paper's, with the paper's periods."""
        paper = PROBLEMS[self.problem].tuned[self.algorithm]
        learning_rates = learning_rates or [paper.learning_rate * 2.0**step for step in range(-2, 3)]
        periods = periods or ([ROUND_LENGTH] if self.algorithm == "mirror-sync" else [8, 13, 20, 40])
        return [Tuning(learning_rate, period) for learning_rate in learning_rates for period in periods]

    def scores(self, grid: Sequence[Tuning], pool: Pool) -> list[Score]:
        """Scores each pair, and gives the best first."""
        return sorted(pool.map("Searching", partial(_score, self), grid), key=lambda score: -score.gap_closed)


def _score(search: Search, tuning: Tuning) -> Score:
    ends = []
    for seed in search.seeds:
        world = PROBLEMS[search.problem](seed, search.rounds * ROUND_LENGTH)
        costs = cost_by_round(world, search.algorithm, tuning, seed, search.first_sample_only)
        ends.append(fixed.gap_closed(world, world.settings, costs[-max(search.rounds // 10, 2) :]))
    return Score(tuning, float(np.mean(ends)), float(np.abs(np.diff(ends)).mean()))
