"""Taking in the dates that sites give, and bringing syncs forward by the signals among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mirrorsync.crawls.sources.signal_statistics import UrlSignals
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.signals import DAY_END_SIGNAL, remaining_span
from mirrorsync.scheduling import retries, signals
from mirrorsync.scheduling.signal_record import SignalRecord
from mirrorsync.scheduling.state import Schedule, Url
from mirrorsync.scheduling.timing import column
from mirrorsync.store import urls
from mirrorsync.store.learned import SIGNAL_RECORDS, STATISTICS, Statistics

_DAY_ENDS_AT_ONCE = 2_000


class Signalled(NamedTuple):
    signals: int = 0
    gain: float = 0.0
    """About how many changes will be fetched sooner because of them."""
    made_due: int = 0


def take_dates(work: Workset, dates: Sequence[tuple[Url, float]]) -> Signalled:
    """Store the dates that are new, and act on those that are signals."""
    crawl, signalled = work.crawl, {}
    count_dates(work, [(url.signal_record_id, at != url.modified_at, 1) for url, at in dates if url.modified_at])
    dates = [(url, modified_at) for url, modified_at in dates if modified_at != url.modified_at]
    work.load([url.id for url, _ in dates])
    for url, modified_at in dates:
        schedule = work.schedules[url.id]
        if signals.is_signal(crawl, url, schedule, modified_at):
            signalled[url.id] = schedule
        url.modified_at, url.day_ends_at, crawl.has_dates = modified_at, signals.day_end(modified_at, crawl.now), True
        if url.day_ends_at is not None:
            crawl.next_day_end = min(crawl.next_day_end or url.day_ends_at, url.day_ends_at)
    for schedule in signalled.values():
        if schedule.gone:
            retries.recheck_soon(crawl, schedule)
    due_before = sum(schedule.signal_worth >= 1 for schedule in signalled.values())
    gain = _weigh(work, list(signalled.values()), 1.0)
    return Signalled(len(signalled), gain, sum(each.signal_worth >= 1 for each in signalled.values()) - due_before)


def count_dates(work: Workset, given_again: Sequence[tuple[int, bool, int]]) -> None:
    """Count dates in their sources' records. Each item is a record's id, whether they moved, and how many."""
    ids = sorted({record_id for record_id, _, count in given_again if count})
    records = {each.id: each for each in SIGNAL_RECORDS.fetch(work.transaction, work.crawl_id, ids)}
    for record_id in ids:
        records.setdefault(record_id, SignalRecord(record_id)).fade(work.crawl)
    for record_id, has_moved, count in given_again:
        if has_moved:
            records[record_id].moved += count
        elif count:
            records[record_id].unmoved += count
    SIGNAL_RECORDS.put(work.transaction, work.crawl_id, records.values())


def end_days(work: Workset) -> None:
    """Give a weak signal to each URL whose bare date was seen during its own day, now that the day is over."""
    crawl = work.crawl
    if crawl.next_day_end is None or crawl.next_day_end > crawl.now:
        return
    rows = urls.by_day_end(work.transaction, work.crawl_id, _DAY_ENDS_AT_ONCE + 1)
    ids = [url_id for url_id, ends_at in rows[:_DAY_ENDS_AT_ONCE] if ends_at <= crawl.now]
    crawl.next_day_end = rows[len(ids)][1] if len(rows) > len(ids) else None
    ends = {url.id: url.day_ends_at or 0 for url in work.urls(ids).values()}
    for url in work.urls(ids).values():
        url.day_ends_at = None
    # A copy from after the day's end holds all of its edits.
    _weigh(work, [each for each in work.load(ids) if each.interval_start < ends[each.id]], DAY_END_SIGNAL)
    work.save()


def signals_of(work: Workset, ids: Sequence[int]) -> UrlSignals:
    found = {each.id: each for each in STATISTICS.fetch(work.transaction, work.crawl_id, sorted(ids))}
    stored = [found.get(url_id) or Statistics(url_id) for url_id in ids]
    idle = np.maximum(work.crawl.now - column(stored, "faded_at"), 0) / work.crawl.mean_interval
    return UrlSignals(work, ids, stored, idle)


def _weigh(work: Workset, schedules: Sequence[Schedule], size: float) -> float:
    """Add a signal to each, and move its sync by what its signals are now worth. Gives `Signalled.gain`."""
    crawl = work.crawl
    schedules = [each for each in schedules if (each.last_sync_at is not None or each.lease) and not each.moved]
    if not schedules or crawl.settings.is_baseline:
        return 0.0
    for schedule in schedules:
        # On a manual clock, a lease that is out may bear this very time.
        schedule.signals, schedule.signalled_at = schedule.signals + size, crawl.now + 1e-6 * bool(schedule.lease)
    known = signals_of(work, [each.id for each in schedules])
    worth, span_before = known.worth(schedules), remaining_span(column(schedules, "signal_worth"))
    for schedule, each in zip(schedules, worth.tolist(), strict=True):
        signals.bring_forward(crawl, schedule, each)
    stale = known.stale_chance(column(schedules, "signals")) * column(schedules, "importance") / crawl.importance_unit
    return float(stale @ np.maximum(span_before - remaining_span(worth), 0))
