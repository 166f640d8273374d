"""MirrorSync's regret beside the bound of the paper's corollary, with the corollary's η and ε."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from mirrorsim.baselines import fixed
from mirrorsim.experiments.pool import Pool
from mirrorsim.lab.synchronous import mirror_sync
from mirrorsim.worlds.paper import ARMS, BUDGET, PROBLEMS, ROUND_LENGTH
from mirrorsync.learning.arrays import Floats

_LOG = math.log(BUDGET * ROUND_LENGTH / ARMS)  # log(B / (r_min·K))
_MOST_TRIALS = 20
_LONGEST_HORIZON = 960


@dataclass(frozen=True)
class Corollary:
    horizon: int
    max_cost: float

    @property
    def epsilon(self) -> float:
        return math.cbrt(_LOG / self.horizon)

    @property
    def learning_rate(self) -> float:
        return ARMS / self.max_cost * math.sqrt(_LOG * self.epsilon / self.horizon)

    @property
    def bound(self) -> float:
        return 3 * self.max_cost * math.cbrt(self.horizon**2 * _LOG)


@dataclass(frozen=True)
class Regret:
    problem: str
    corollaries: list[Corollary]
    measured: Floats
    """By trial and horizon."""
    unlearned: Floats
    """The same for rates that stay uniform, with the same ε."""


def measure_regret(problem: str, seeds: range, rounds: int, pool: Pool) -> Regret:
    """Measures at horizons that double from 30 rounds to four times `rounds`. The corollary needs more than 22."""
    horizons = [30 * 2**step for step in range(6) if 30 * 2**step <= max(min(4 * rounds, _LONGEST_HORIZON), 60)]
    corollaries = [Corollary(horizon, PROBLEMS[problem](0, 1).settings.max_cost) for horizon in horizons]
    trials = pool.map(f"Regret, {problem}", partial(_trial, problem, corollaries), seeds[:_MOST_TRIALS])
    return Regret(problem, corollaries, *np.transpose(trials, (2, 0, 1)))


def _trial(problem: str, corollaries: list[Corollary], seed: int) -> list[tuple[float, float]]:
    world = PROBLEMS[problem](seed, corollaries[-1].horizon * ROUND_LENGTH)
    # Regret counts from the best rates on the whole budget, so the probes are part of it.
    best = fixed.optimum(world, replace(world.settings, probe_probability=0))
    regrets = []
    for each in corollaries:
        first = world.policy_cost(np.full(ARMS, BUDGET / (1 + each.epsilon) / ARMS)) - best
        updates = mirror_sync(world, each.learning_rate, each.epsilon, seed, first_sample_only=True)
        later = sum(world.policy_cost(rates) - best for _, rates in islice(updates, each.horizon - 1))
        regrets.append((first + later, first * each.horizon))
    return regrets
