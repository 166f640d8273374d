"""Every scheduler on one world, at equal fetches, over a range of budgets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mirrorsim.baselines import fixed, rules
from mirrorsim.baselines.tuning import tune_rule
from mirrorsim.experiments.pool import Pool
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.scenario import Scenario
from mirrorsync.learning.learner import Algorithm, Gradient

ROUND_ROBIN, OURS, HINDSIGHT = "Round robin", "MirrorSync", "Best fixed rates in hindsight"
RULES: Mapping[str, rules.Rule] = {
    "Nutch's rule": rules.nutch,
    "Nutch's rule, no sync_delta": rules.nutch_without_offset,
    "StormCrawler's rule": rules.stormcrawler,
}
_LEARNERS: Mapping[str, tuple[Algorithm, Gradient]] = {
    "MirrorSync, probe gradient": ("async-mirror-sync", "probe"),
    "MirrorSync, PSGD step": ("async-psgd-sync", "fitted"),
    OURS: ("async-mirror-sync", "fitted"),
}
METHODS = (ROUND_ROBIN, *RULES, *_LEARNERS, HINDSIGHT)
DRAWN = (ROUND_ROBIN, *RULES, OURS, HINDSIGHT)
MULTIPLES = (0.25, 0.5, 0.7, 1.0, 2.0)


class Point(NamedTuple):
    method: str
    multiple: float
    """Of the scenario's budget."""
    staleness: float
    spent: float
    """The share of that budget that it used."""
    limits: rules.Limits | None = None


@dataclass(frozen=True)
class Comparison:
    name: str
    budget: float
    points: Sequence[Point]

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


def compare(scenario: Scenario, multiples: Sequence[float], pool: Pool) -> Comparison:
    settings = scenario.settings()
    most = scenario.world.population / settings.min_interval / settings.budget
    tasks = [
        (method, multiple)
        for multiple in sorted(multiples, reverse=True)
        for method in (METHODS if multiple == 1 else DRAWN if multiple <= most else ())
    ]
    return Comparison(scenario.name, settings.budget, pool.map(scenario.name, partial(_point, scenario), tasks))


def _point(scenario: Scenario, task: tuple[str, float]) -> Point:
    (method, multiple), world, limits = task, scenario.world, None
    settings = scenario.settings(*_LEARNERS.get(method, ()))
    settings = replace(settings, budget=multiple * settings.budget)
    if method in RULES:
        outcome, limits = tune_rule(world, RULES[method], settings.budget, scenario.seed)
    elif method in _LEARNERS:
        outcome = Simulation(world, settings, scenario.seed).run()
    else:
        outcome = fixed.hindsight(world, settings) if method == HINDSIGHT else fixed.round_robin(world, settings.budget)
    return Point(method, multiple, outcome.staleness, world.spent(outcome.fetches, settings.budget), limits)
