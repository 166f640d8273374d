"""Sharing a crawl's budget among its partitions, so that one more fetch saves as much staleness in each.

A partition's price falls about with the square of its budget. So the prices match when each URL brings its partition a
rate in proportion to that partition's *demand*. This is repeated as updates revise the demands.
"""

import random
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from mirrorsync.learning.region import Region, rate_bounds
from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.state import Crawl

_LEAST_TIMED_PART = 0.15


def share_out(settings: Settings, partitions: Sequence[Crawl], capacities: Sequence[float]) -> list[float]:
    """The budget of each. `capacities` are the most that its hosts let its rates add up to.

    One with no active URL spends no rate. Its budget only paces its sources and retries, and is not in the total.
    """
    urls = max(sum(each.url_count for each in partitions), 1)
    budgets = [settings.budget * max(each.url_count / urls, 1 / len(partitions)) for each in partitions]
    if not (numbers := [number for number, each in enumerate(partitions) if each.active_count]):
        return budgets
    active = [partitions[number] for number in numbers]
    sizes, reserved = np.array([each.active_count for each in active]), np.array([p.reserved_rate for p in active])
    total = max(settings.sync_budget - float(reserved.sum()), _LEAST_TIMED_PART * settings.sync_budget)
    bounds = rate_bounds(total / sizes.sum(), settings.min_interval, settings.max_interval, settings.epsilon)
    highest = np.minimum(np.array(capacities)[numbers], sizes * bounds.highest)
    lowest = np.minimum(sizes * bounds.lowest * (1 + 1e-6), highest)
    wanted = sizes * _demands(settings, active)
    rates = Region(total, lowest, highest).rescale(wanted * (total / wanted.sum())) + reserved
    for number, part in zip(numbers, (rates / rates.sum()).tolist(), strict=True):
        budgets[number] = settings.budget * part
    return budgets


def _demands(settings: Settings, partitions: Sequence[Crawl]) -> list[float]:
    """One that is not known yet is taken to be like the others."""
    known = [(demand, each.active_count) for each in partitions if (demand := each.partitioning.demand)]
    if not known or settings.learner == "uniform":
        return [1.0] * len(partitions)
    usual = sum(demand * size for demand, size in known) / sum(size for _, size in known)
    return [each.partitioning.demand or usual for each in partitions]


def order_of_turns(parts: Sequence[float], request: int) -> list[int]:
    """The partitions with a part of the budget, in the order in which the request with this number asks them.

    Each comes first as often as its part says, which shares a scarce bucket. Requests in a row begin with different
    ones, so they seldom meet at a lock, and a process often finds a partition as it left it.
    """
    draws = random.Random(request)
    order = sorted((number for number, part in enumerate(parts) if part), key=lambda n: draws.expovariate(parts[n]))
    if not order:
        return []
    round_number, turn = divmod(request, len(order))
    point = (turn + random.Random(round_number).random()) / len(order) * sum(parts)
    first = min(bisect_right(list(accumulate(parts)), point), max(order))
    return [first, *(number for number in order if number != first)]
