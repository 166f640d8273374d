"""The paper's experiment: the policy cost J after each round, on many random problems."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mirrorsim.baselines import fixed
from mirrorsim.experiments.pool import Pool
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.lab.synchronous import mirror_sync
from mirrorsim.worlds.paper import PROBE_PROBABILITY, PROBLEMS, ROUND_LENGTH, PaperWorld, Tuning
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.learner import Algorithm

NAMES = {
    "mirror-sync": "MirrorSync",
    "async-mirror-sync": "AsyncMirrorSync",
    "async-psgd-sync": "AsyncPSGDSync",
    "fitted": "AsyncMirrorSync, fitted",
}


@dataclass(frozen=True)
class Convergence:
    problem: str
    costs: Mapping[str, Floats]
    """For each algorithm, by trial and round. Round 0 has uniform rates."""
    optima: Floats

    def gaps_closed(self, algorithm: str) -> Floats:
        costs = self.costs[algorithm]
        return (costs[:, :1] - costs) / (costs[:, :1] - self.optima[:, None])


def measure_convergence(problem: str, seeds: range, rounds: int, pool: Pool) -> Convergence:
    trials = pool.map(f"The {problem} problem", partial(_trial, problem, rounds), seeds)
    costs = {algorithm: np.array([curves[algorithm] for curves, _ in trials]) for algorithm in NAMES}
    return Convergence(problem, costs, np.array([optimum for _, optimum in trials]))


def cost_by_round(world: PaperWorld, algorithm: str, tuning: Tuning, seed: int, first_only: bool = False) -> Floats:
    """The policy cost J after each round, under one of the paper's three algorithms."""
    if algorithm == "mirror-sync":
        return _by_round(world, mirror_sync(world, tuning.learning_rate, PROBE_PROBABILITY, seed, first_only))
    learner: Algorithm = "async-psgd-sync" if algorithm == "async-psgd-sync" else "async-mirror-sync"
    settings = replace(world.settings_for(learner, "probe"), **tuning._asdict())
    return _by_round(world, Simulation(world, settings, seed).updates())


def _trial(problem: str, rounds: int, seed: int) -> tuple[dict[str, Floats], float]:
    world = PROBLEMS[problem](seed, rounds * ROUND_LENGTH)
    curves = {algorithm: cost_by_round(world, algorithm, tuning, seed) for algorithm, tuning in world.tuned.items()}
    curves["fitted"] = _by_round(world, Simulation(world, world.settings, seed).updates())
    return curves, fixed.optimum(world, world.settings)


def _by_round(world: PaperWorld, updates: Iterable[tuple[float, Floats]]) -> Floats:
    """J of the rates in force at the end of each of MirrorSync's rounds."""
    uniform = np.full(world.size, world.settings.sync_budget / world.size)
    times, rates = zip((0.0, uniform), *updates, strict=True)
    latest = np.searchsorted(times, np.arange(0, world.duration + 1, ROUND_LENGTH) + 1e-6) - 1
    costs: Floats = world.mean_costs(np.array(rates)[latest]).mean(axis=1)
    return costs
