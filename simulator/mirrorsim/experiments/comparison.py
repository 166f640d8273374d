"""Runs every scheduler on one world, at equal fetches, over a range of budgets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mirrorsim.baselines import fixed, rules
from mirrorsim.baselines.dates import obey_dates
from mirrorsim.baselines.sampling import sample_greedily
from mirrorsim.baselines.tuning import tune_rule
from mirrorsim.copies import Outcome
from mirrorsim.driver.crawl import Crawl
from mirrorsim.driver.in_process import temporary_service
from mirrorsim.driver.periodic import PeriodicWorker
from mirrorsim.experiments.pool import Pool
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.scenario import Scenario
from mirrorsim.worlds.paper import PaperWorld
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.scheduling.settings import Settings

ROUND_ROBIN, OURS, HINDSIGHT = "Round robin", "MirrorSync", "Best fixed rates in hindsight"
RULES: Mapping[str, rules.Rule] = {
    "Nutch's rule": rules.nutch,
    "Nutch's rule, no sync_delta": rules.nutch_without_offset,
    "StormCrawler's rule": rules.stormcrawler,
}
OBEY, NO_SITEMAP, PLAN = "Obey the dates", "MirrorSync, no sitemap", "MirrorSync, following the plan"
SAMPLING = "Greedy sampling"
_BY_PLAN: Mapping[str, tuple[Algorithm, Gradient]] = {
    "MirrorSync, probe gradient": ("async-mirror-sync", "probe"),
    "MirrorSync, PSGD step": ("async-psgd-sync", "fitted"),
    PLAN: ("async-mirror-sync", "fitted"),
}
"""These follow the plan in process, and read no sitemap."""
METHODS = (ROUND_ROBIN, *RULES, SAMPLING, OBEY, *_BY_PLAN, NO_SITEMAP, OURS, HINDSIGHT)
DRAWN = (ROUND_ROBIN, *RULES, OBEY, OURS, HINDSIGHT)
MULTIPLES = (0.25, 0.5, 0.7, 1.0, 2.0)


class Point(NamedTuple):
    method: str
    multiple: float
    """Of the scenario's budget."""
    staleness: float
    spent: float
    """The share of that budget that it used."""
    limits: rules.Limits | None = None
    read_every: float | None = None
    """How often the scheduler that obeys the dates reads the sitemap."""


@dataclass(frozen=True)
class Comparison:
    name: str
    budget: float
    points: Sequence[Point]

    @property
    def methods(self) -> list[str]:
        return [method for method in METHODS if self.curve(method)]

    def curve(self, method: str) -> list[Point]:
        return sorted((point for point in self.points if point.method == method), key=lambda point: point.multiple)

    def at_budget(self, method: str) -> Point:
        return next(point for point in self.curve(method) if point.multiple == 1)

    def ratio(self, method: str) -> float:
        return self.at_budget(method).staleness / self.at_budget(ROUND_ROBIN).staleness

    def fetches_to_match(self, method: str) -> float | None:
        """The share of a method's fetches with which our default is as fresh. None beyond the budgets tried."""
        target, ours = self.at_budget(method), self.curve(OURS)
        fetches, staleness = np.array([(point.multiple * point.spent, point.staleness) for point in ours]).T
        if len(ours) < 2 or not 0 < staleness.min() <= target.staleness <= staleness[0]:
            return None
        falling = np.minimum.accumulate(staleness)
        return float(np.exp(np.interp(-np.log(target.staleness), -np.log(falling), np.log(fetches)))) / target.spent


def compare(scenario: Scenario, multiples: Sequence[float], pool: Pool, by_plan: bool = False) -> Comparison:
    """MirrorSync's figures come from a worker that takes leases from a real service.

    With `by_plan`, and on the paper's problems, they come from following the plan in process, which is much quicker.
    """
    settings, world = scenario.settings(), scenario.world
    by_plan = by_plan or isinstance(world, PaperWorld)
    left_out = {PLAN, OBEY, NO_SITEMAP} if by_plan else set() if world.sitemap else {OBEY, NO_SITEMAP}
    most = world.population / settings.min_interval / settings.budget
    tasks = [
        (method, multiple)
        for multiple in sorted(multiples, reverse=True)
        for method in (METHODS if multiple == 1 else DRAWN if multiple <= most else ())
        if method not in left_out
    ]
    points = pool.map(scenario.name, partial(_point, scenario, by_plan), tasks)
    return Comparison(scenario.name, settings.budget, points)


def _point(scenario: Scenario, by_plan: bool, task: tuple[str, float]) -> Point:
    (method, multiple), world, limits, read_every = task, scenario.world, None, None
    settings = scenario.settings(*_BY_PLAN.get(method, ()))
    settings = replace(settings, budget=multiple * settings.budget)
    if method in RULES:
        outcome, limits = tune_rule(world, RULES[method], settings.budget, scenario.seed)
    elif method == SAMPLING:
        outcome = sample_greedily(world, settings.budget, scenario.seed)
    elif method == OBEY and world.sitemap:
        outcome, read_every = obey_dates(world, world.sitemap, settings.budget, scenario.worker_period, scenario.seed)
    elif method in _BY_PLAN or (method == OURS and by_plan):
        outcome = Simulation(world, settings, scenario.seed).run()
    elif method in (OURS, NO_SITEMAP):
        outcome = _through_leases(scenario, settings, with_sitemap=method == OURS)
    else:
        outcome = fixed.hindsight(world, settings) if method == HINDSIGHT else fixed.round_robin(world, settings.budget)
    return Point(method, multiple, outcome.staleness, world.spent(outcome.fetches, settings.budget), limits, read_every)


def _through_leases(scenario: Scenario, settings: Settings, with_sitemap: bool) -> Outcome:
    world = scenario.world
    with temporary_service() as client:
        crawl = Crawl(client, "comparison", world, settings, scenario.seed)
        return PeriodicWorker(crawl, scenario.worker_period, world.sitemap if with_sitemap else None).run()
