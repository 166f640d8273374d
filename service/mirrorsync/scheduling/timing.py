"""Rates and next plays, derived from the stored state of a batch of URLs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Self

import numpy as np

from mirrorsync.learning import plays
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.signals import remaining_span
from mirrorsync.scheduling.shares import host_scale
from mirrorsync.scheduling.state import Crawl, Host, Schedule, SyncReason


def column(records: Sequence[object], field: str) -> Floats:
    """One field of each record, with NaN for None."""
    return np.fromiter(map(attrgetter(field), records), np.float64, len(records))


def whole_column(records: Sequence[object], field: str) -> Integers:
    return np.fromiter(map(attrgetter(field), records), np.int64, len(records))


def rates_of(crawl: Crawl, hosts: Mapping[int, Host], schedules: Sequence[Schedule]) -> Floats:
    """The rate of each URL, or the one that it would have if it drew on the budget."""
    scale, settings = crawl.scale, crawl.settings
    scales = {host.id: host_scale(crawl, host) for host in hosts.values() if host.delay_under(settings)}
    rates: Floats = np.array([each.share * scales.get(each.host_id, scale) for each in schedules])
    return rates.clip(max=crawl.bounds.highest)


def to_microseconds(times: Floats) -> Floats:
    rounded: Floats = np.rint(times * 1e6) / 1e6
    return rounded


@dataclass(frozen=True)
class Timing:
    rate: Floats
    sync_at: Floats
    probe_at: Floats
    """NaN where this interval has no probe left."""

    @classmethod
    def of(cls, crawl: Crawl, schedules: Sequence[Schedule], rates: Floats) -> Self:
        start, span, fixed_at = (column(schedules, field) for field in ("interval_start", "span", "fixed_at"))
        by_rate = np.isnan(fixed_at)
        if crawl.has_dates:
            span = span * remaining_span(column(schedules, "signal_worth"))
        if crawl.edit_priors is not None:
            span = np.minimum(span - column(schedules, "hurry"), np.maximum(crawl.settings.max_interval * rates, 1))
        sync_at = np.where(by_rate, np.fmax(start + span / rates, column(schedules, "stitched_at")), fixed_at)
        offsets = plays.probe_offsets(
            crawl.seed,
            whole_column(schedules, "id"),
            whole_column(schedules, "interval_number"),
            crawl.settings.epsilon,
        )
        probe_at = start + offsets / rates
        for place in np.flatnonzero(~np.isnan(offsets)).tolist():
            if schedules[place].probe_spent or not by_rate[place] or span[place] < 1:
                probe_at[place] = np.nan
        return cls(rates, to_microseconds(sync_at), to_microseconds(probe_at))

    def seen_at(self, now: float, closed_until: float | Floats = 0.0) -> "Timing":
        """Put off the plays of a closed host until it opens, and drop each probe whose sync is due."""
        sync_at, probe_at = np.maximum(self.sync_at, closed_until), np.maximum(self.probe_at, closed_until)
        return Timing(self.rate, sync_at, np.where((sync_at > now) & (probe_at < sync_at), probe_at, np.nan))

    @property
    def due_at(self) -> Floats:
        due_at: Floats = np.fmin(self.sync_at, self.probe_at)
        return due_at

    @property
    def is_probe(self) -> Flags:
        return ~np.isnan(self.probe_at)


def visible_timing(crawl: Crawl, hosts: Mapping[int, Host], schedules: Sequence[Schedule]) -> Timing:
    """The timing that a reader of the plan or of the URLs is told."""
    closed_until = np.array([hosts[each.host_id].closed_until for each in schedules])
    return Timing.of(crawl, schedules, rates_of(crawl, hosts, schedules)).seen_at(crawl.now, closed_until)


def stitch(crawl: Crawl, schedules: Sequence[Schedule], rates: Floats) -> None:
    """Join the running interval of each updated URL to its new rate."""
    now, settings = crawl.now, crawl.settings
    for schedule in schedules:
        schedule.stitched_at = max(now, schedule.stitched_at or now)
    if settings.uses_probe_gradient:
        ids, numbers = whole_column(schedules, "id"), whole_column(schedules, "interval_number")
        for schedule, forced in zip(
            schedules, plays.forced_syncs(crawl.seed, ids, numbers, settings.epsilon), strict=True
        ):
            schedule.probe_spent = True
            if forced and schedule.fixed_at is None:
                schedule.sync_at(now, SyncReason.UPDATE)
    else:
        for place in np.flatnonzero(Timing.of(crawl, schedules, rates).probe_at < now).tolist():
            schedules[place].probe_spent = True
