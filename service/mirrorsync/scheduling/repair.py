"""Bringing every rate back within its bounds and its host's cap, on budget, after a change.

A survey reads all learned shares in batches and keeps a summary. From it comes one correction, which a sweep then
applies: share = clip(factor × learned share). The learned shares stay as they are, so a change that is undone leaves
no trace.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.region import Caps, Region, capped_floor
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.scheduling.timing import column

_EXACT_UP_TO = 40_000
_TOLERATED_DRIFT, _TOLERATED_LATENESS = 0.01, 0.05
_FREE = 0  # Stands for every host whose cap is out of reach.


def is_needed(crawl: Crawl) -> bool:
    """Whether to repair. A large crawl is not rewritten for a change that moves its rates by under a per cent."""
    return crawl.drift > (0 if crawl.url_count <= _EXACT_UP_TO else _TOLERATED_DRIFT * crawl.share_total)


def share_tolerance(crawl: Crawl) -> float:
    """The part by which a repair lets a stored share be off. Capping a few hosts then rewrites only their URLs."""
    return 1e-13 if crawl.url_count <= _EXACT_UP_TO else _TOLERATED_DRIFT


def is_in_place(crawl: Crawl, stored: Floats, due_at: Floats) -> Flags:
    """Which stored due times a repair leaves alone: in a large crawl, those whose lateness is nearly right.

    Once a play is overdue its time only orders the queue, whose lanes are far coarser than that.
    """
    in_place: Flags = np.abs(due_at - stored) < _TOLERATED_LATENESS * (crawl.now - due_at)
    return in_place & (crawl.url_count > _EXACT_UP_TO)


@dataclass(frozen=True)
class Correction:
    uniform: bool
    highest: float
    factor_and_floor: Mapping[int, tuple[float, float]]
    mean_rate: float
    """Dividing by it keeps shares at 1 on average."""
    importance_unit: float

    def share_factor(self, host_id: int = _FREE) -> float | None:
        """Share over learned share, on a host that has a factor of its own. By default, on all others."""
        return self.factor_and_floor[host_id][0] / self.mean_rate if host_id in self.factor_and_floor else None

    def rates(self, schedules: Sequence[Schedule]) -> Floats:
        by_host, free = self.factor_and_floor, self.factor_and_floor[_FREE]
        factor, floor = np.array([by_host.get(each.host_id, free) for each in schedules]).T
        learned = 1.0 if self.uniform else column(schedules, "learned_share")
        rates: Floats = np.clip(factor * learned, floor, self.highest)
        return rates


class Survey:
    """Counts and sums of shares in narrow bins, apart for each host that could reach its cap."""

    def __init__(self, crawl: Crawl) -> None:
        self._settings, self._scale, self._bounds = crawl.settings, crawl.scale, crawl.bounds
        self._budget, self._log_importance, self._count = crawl.timed_budget, 0.0, 0
        self._bin_width = 1e-9 if crawl.url_count <= 5 * _EXACT_UP_TO else 0.02
        self._caps = {_FREE: np.inf}
        self._cells: Floats = np.empty((0, 4))
        self._unmerged: list[Floats] = []

    def add(self, host_ids: Integers, shares: Floats, importance: Floats, hosts: Mapping[int, Host]) -> None:
        self._log_importance += float(np.log(importance).sum())
        self._count += len(importance)
        group_of = {}
        for host in hosts.values():
            cap = host.cap_under(self._settings)
            group_of[host.id] = (
                -1 if host.is_idle else host.id if host.active_count * self._bounds.highest > cap else _FREE
            )
            if group_of[host.id] == host.id:
                self._caps[host.id] = cap
        groups = np.array([group_of.get(host_id, -1) for host_id in host_ids.tolist()])
        if self._settings.learner == "uniform":
            shares = np.ones(len(shares))
        cells = np.column_stack([groups, np.floor(np.log(shares) / self._bin_width), np.ones(len(shares)), shares])
        self._unmerged.append(cells[groups >= 0])
        if sum(map(len, self._unmerged)) > max(len(self._cells), 200_000):
            self._merge()

    def correction(self) -> Correction:
        self._merge()
        bounds, uniform = self._bounds, self._settings.learner == "uniform"
        unit = math.exp(self._log_importance / max(self._count, 1))
        if not len(self._cells):
            return Correction(uniform, bounds.highest, {_FREE: (self._scale, bounds.lowest)}, self._scale, unit)
        _, _, counts, sums = self._cells.T
        groups, first_cell, group = np.unique(
            self._cells[:, 0].astype(np.int64), return_index=True, return_inverse=True
        )
        caps = Caps(group, np.array([self._caps[each] for each in groups.tolist()]))
        floors = capped_floor(bounds.lowest, caps.room, caps.totals(counts))
        region = Region(self._budget, floors[group] * counts, bounds.highest * counts, caps)
        rates = sums * (region.total / sums.sum())
        factors = np.broadcast_to(1.0 if region.holds(rates) else region.scaling(rates), len(sums)) * (rates / sums)
        by_host = dict(
            zip(groups.tolist(), zip(factors[first_cell].tolist(), floors.tolist(), strict=True), strict=True)
        )
        by_host.setdefault(_FREE, (float(factors.max()), bounds.lowest))
        mean_rate = float(region.clip(sums * factors).sum() / counts.sum())
        return Correction(uniform, bounds.highest, by_host, mean_rate, unit)

    def _merge(self) -> None:
        cells, self._unmerged = np.concatenate([self._cells, *self._unmerged]), []
        if len(cells):
            cells = cells[np.lexsort((cells[:, 1], cells[:, 0]))]
            starts = np.flatnonzero(np.r_[True, (cells[1:, :2] != cells[:-1, :2]).any(axis=1)])
            self._cells = np.column_stack([cells[starts, :2], np.add.reduceat(cells[:, 2:], starts)])
