"""Sharing a crawl's budget among its partitions, so that one more fetch saves as much staleness in each.

A partition's price falls about with the square of its budget. So the prices match when each URL brings its partition a
rate in proportion to that partition's *demand*. This is repeated as updates revise the demands.
"""

from collections.abc import Sequence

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
