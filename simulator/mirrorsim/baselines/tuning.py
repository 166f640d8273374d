"""The limits with which a rule does best on a budget, found with hindsight."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from mirrorsim.baselines.rules import Limits, Rule, play_rule
from mirrorsim.copies import Outcome
from mirrorsim.worlds.world import World

_TOLERANCE = 0.003
"""How far a rule's fetches may be from the budget."""
_CANDIDATES, _REFINEMENTS = 10, 2
_LEAST_SHORTEST = 1 / 32  # Of the mean interval.


class Tuned(NamedTuple):
    outcome: Outcome
    limits: Limits


def tune_rule(world: World, rule: Rule, budget: float, seed: int) -> Tuned:
    """The best of ten shortest intervals and of a few around it, each with the longest that spends the budget."""
    mean_interval = world.population / budget

    def rank(tuned: Tuned) -> tuple[float, float]:
        return max(abs(world.spent(tuned.outcome.fetches, budget) - 1), _TOLERANCE), tuned.outcome.staleness

    def best_of(candidates: list[float]) -> Tuned:
        return min((_on_budget(world, rule, shortest, budget, seed) for shortest in candidates), key=rank)

    best = best_of((mean_interval * np.geomspace(_LEAST_SHORTEST, 1, _CANDIDATES)).tolist())
    ratio = _LEAST_SHORTEST ** (1 / (_CANDIDATES - 1))
    for _ in range(_REFINEMENTS):
        ratio, shortest = math.sqrt(ratio), best.limits.shortest
        best = min(best, best_of([shortest * ratio, min(shortest / ratio, mean_interval)]), key=rank)
    return best


def _on_budget(world: World, rule: Rule, shortest: float, budget: float, seed: int) -> Tuned:
    """Plays the rule with the longest interval that comes nearest to spending the budget."""
    mean_interval = world.population / budget

    @cache
    def play(log_longest: float) -> Tuned:
        limits = Limits(shortest, max(math.exp(log_longest), shortest))
        return Tuned(play_rule(world, rule, limits, mean_interval, seed), limits)

    def excess(log_longest: float) -> float:
        miss = world.spent(play(log_longest).outcome.fetches, budget) - 1
        return 0.0 if abs(miss) <= _TOLERANCE else miss

    low, high = math.log(mean_interval), math.log(max(world.duration, mean_interval))
    if excess(high) > 0:
        return play(high)
    return play(low if excess(low) <= 0 else brentq(excess, low, high, xtol=1e-3))
