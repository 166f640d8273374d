"""Rates that never change: round robin, the best in hindsight, and the paper's optimum. None needs playing."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from mirrorsim.copies import Outcome
from mirrorsim.worlds.paper import PaperWorld
from mirrorsim.worlds.world import World
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.region import RateBounds, rate_bounds
from mirrorsync.scheduling.settings import Settings


def round_robin(world: World, budget: float) -> Outcome:
    """The staleness with one interval for all URLs, averaged over all phases so that it holds no luck."""
    accrued = world.accrued_at_intervals(np.array([world.population / budget]))
    return Outcome(world.staleness(accrued[:, 0]), budget * world.duration)


def hindsight(world: World, settings: Settings) -> Outcome:
    """The best rate for each URL within the bounds, chosen knowing every change. It needs no probes."""
    mean_rate, pages = settings.budget / world.population, world.pages
    bounds = rate_bounds(mean_rate, settings.min_interval, settings.max_interval, 0)
    rates = _grid(bounds, mean_rate, 128)
    weights = pages.importance / (pages.importance @ pages.lifetimes)
    fetches = min(mean_rate, bounds.highest) * float(pages.lifetimes.sum())
    costs = weights[:, None] * world.accrued_at_intervals(1 / rates)
    return Outcome(_least_total(costs, np.outer(pages.lifetimes, rates), fetches), fetches)


def optimum(world: PaperWorld, settings: Settings) -> float:
    """The least J among the rates that the settings allow, which leave a share ε of the budget to probes."""
    mean_rate = settings.sync_budget / world.size
    bounds = rate_bounds(mean_rate, settings.min_interval, settings.max_interval, settings.epsilon)
    rates = _grid(bounds, mean_rate, 1000)
    costs = world.mean_costs(rates[:, None]).T / world.size
    return _least_total(costs, np.broadcast_to(rates, costs.shape), min(mean_rate, bounds.highest) * world.size)


def gap_closed(world: PaperWorld, settings: Settings, policy_costs: Floats) -> Floats:
    """How far each J has come from that of uniform rates towards the optimum."""
    uniform = world.policy_cost(np.full(world.size, settings.sync_budget / world.size))
    return (uniform - policy_costs) / (uniform - optimum(world, settings))


def _grid(bounds: RateBounds, mean_rate: float, points: int) -> Floats:
    """The rates to try, descending. The mean rate is among them, so the best is never worse than round robin."""
    return np.sort(np.append(np.geomspace(*bounds, points), min(mean_rate, bounds.highest)))[::-1]


def _least_total(costs: Floats, fetches: Floats, allowed: float) -> float:
    """The least sum of one cost an arm within the fetches allowed.

    Costs are convex in the rate, so that is the best of the lower bounds that each price for a fetch gives.
    """
    most, arms = float(costs.max(axis=1).sum()), np.arange(len(costs))
    if most == 0:
        return 0.0

    def shortfall(log_price: float) -> float:
        price = math.exp(log_price) * most / allowed
        best = (costs + price * fetches).argmin(axis=1)
        return -float(costs[arms, best].sum() + price * (fetches[arms, best].sum() - allowed))

    return -float(minimize_scalar(shortfall, bounds=(-20, 3), method="bounded", options={"xatol": 1e-6}).fun)
