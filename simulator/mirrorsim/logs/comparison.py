"""Plays MirrorSync in each world that a log allows, and gives the range of its gain over the log's own schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mirrorsim.copies import Outcome
from mirrorsim.driver.crawl import Crawl
from mirrorsim.driver.in_process import temporary_service
from mirrorsim.driver.periodic import PeriodicWorker
from mirrorsim.errors import SimulatorError
from mirrorsim.experiments.pool import Pool
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.logs.fetch_log import FetchLog
from mirrorsim.logs.worlds import ASSUMPTIONS, world_of
from mirrorsim.worlds.world import World

MULTIPLES = (1.0, 0.5, 0.25)
MARGIN = 1.1
"""Each end of a range moves out by this factor, for the luck of one run and of one log's timing."""

_RUNS_A_PASS = 28
"""How often the worker asks in a mean interval."""


class Range(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Result:
    """What came out under one assumption. Fetches are in multiples of the log's."""

    log_staleness: float
    fetches: Sequence[float]
    staleness: Sequence[float]
    """MirrorSync's, at each of `fetches`, which begin with the log's own budget and fall."""

    @property
    def at_equal_fetches(self) -> float:
        """Fetches beyond the log's are charged, and none that were left are credited."""
        return self.staleness[0] * max(self.fetches[0], 1)

    @property
    def ratio(self) -> float:
        return self.at_equal_fetches / self.log_staleness

    def fetches_for(self, staleness: float) -> float:
        """Beyond the budgets that were tried, staleness is taken to fall in step with the fetches."""
        stale, fetches = np.log(np.maximum.accumulate(np.maximum(self.staleness, 1e-12))), np.log(self.fetches)
        target = np.log(staleness)
        return float(np.exp(np.interp(target, stale, fetches) + np.clip(target, stale[0], stale[-1]) - target))


@dataclass(frozen=True)
class Gain:
    budget: float
    """The log's own, for all its URLs."""
    results: Mapping[str, Result]

    @property
    def ratio(self) -> Range:
        """MirrorSync's staleness over the log's, at equal fetches."""
        ratios = [each.ratio for each in self.results.values()]
        return Range(min(ratios) / MARGIN, max(ratios) * MARGIN)

    @property
    def fetches_needed(self) -> Range:
        """The part of the log's fetches with which MirrorSync is as fresh."""
        low = min(each.fetches_for(each.log_staleness * MARGIN) for each in self.results.values())
        return Range(low, max(each.fetches_for(each.log_staleness / MARGIN) for each in self.results.values()))


def compare_log(
    log: FetchLog,
    limits: tuple[float | None, float | None],
    multiples: Sequence[float],
    seed: int,
    pool: Pool,
    by_plan: bool,
) -> Gain:
    """`limits` are the shortest and the longest interval, where the user chose them."""
    worlds = {name: world_of(log, name, seed) for name in ASSUMPTIONS}
    for world, _ in worlds.values():
        shortest, longest = limits[0] or world.settings.min_interval, limits[1] or world.settings.max_interval
        world.settings = settings = replace(world.settings, min_interval=shortest, max_interval=longest)
        if shortest > min(longest, world.population / settings.budget):
            raise SimulatorError("--min-interval must be below --max-interval and the log's mean interval")
    tasks = [(world, multiple) for multiple in multiples for world, _ in worlds.values()]
    outcomes = pool.map("Simulating", partial(play, seed, by_plan), tasks)
    results = {}
    for place, (name, (_, own)) in enumerate(worlds.items()):
        ours = outcomes[place :: len(worlds)]
        fetches = [each.fetches / own.fetches for each in ours]
        results[name] = Result(own.staleness, fetches, [each.staleness for each in ours])
    return Gain(settings.budget * log.url_total / len(log.urls), results)


def play(seed: int, by_plan: bool, task: tuple[World, float]) -> Outcome:
    world, multiple = task
    settings = replace(world.settings, budget=multiple * world.settings.budget)
    interval = world.population / settings.budget
    settings = replace(settings, update_every=interval / 7)
    if by_plan:
        return Simulation(world, settings, seed).run()
    with temporary_service() as client:
        return PeriodicWorker(Crawl(client, "log", world, settings, seed), interval / _RUNS_A_PASS, None).run()
