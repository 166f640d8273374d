"""Saving budget in quiet times, and hurrying syncs after an edit. `learning.sweeps` has the formulas.

Saving is done by longer intervals, so what is due is always leased and the plan shows it. With leases, the savings are
the tokens in the bucket. A crawler that follows the plan has no bucket, so there the longer intervals pay back what
hurried syncs have borrowed.
"""

from collections.abc import Sequence

from mirrorsync.learning.sweeps import saving_spans
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.scheduling.timing import whole_column

WORTH_A_WRITE = 0.1
"""The least change of a hurry, as a part of it."""

_SWEPT = 0.5  # The least hurry of a sync that counts as part of a sweep.


def set_hurry(crawl: Crawl, schedule: Schedule, hurry: float) -> None:
    """The sync comes no sooner than now, or than `min_interval` allows."""
    if hurry and abs(hurry - schedule.hurry) < WORTH_A_WRITE * hurry:
        return
    if hurry > schedule.hurry and (schedule.due_at is None or schedule.due_at > crawl.now):
        schedule.stitched_at = max(crawl.now, schedule.interval_start + crawl.settings.min_interval)
    elif hurry and schedule.stitched_at is None:
        schedule.stitched_at = schedule.due_at
    schedule.hurry = hurry


def note_edit(crawl: Crawl, host: Host) -> None:
    """Note for people that the host seems to have been edited. News that follows soon is of the same edit."""
    if host.edited_at is None or crawl.now - host.edited_at > crawl.mean_interval / 2:
        host.edited_at, host.swept, host.swept_changes = crawl.now, 0, 0


def note_hurried_sync(crawl: Crawl, host: Host, schedule: Schedule, began: float, changed: bool, leased: bool) -> None:
    """Before its next interval begins."""
    if schedule.hurry >= _SWEPT and host.edited_at is not None and crawl.now - host.edited_at < crawl.mean_interval:
        host.swept, host.swept_changes = host.swept + 1, host.swept_changes + changed
    if not leased and schedule.fixed_at is None:
        passed = (began - schedule.interval_start) / shares.interval_of(crawl, host, schedule)
        crawl.bucket.borrowed += min(max(schedule.span - passed, 0), schedule.hurry)


def lengthen_intervals(crawl: Crawl, leased: Sequence[Schedule], planned: Sequence[Schedule]) -> None:
    """Set the spans of URLs that have just been synced, through leases and by the plan."""
    _lengthen(crawl, leased, crawl.bucket.short_part * crawl.active_count)
    bucket = crawl.bucket
    bucket.borrowed = max(bucket.borrowed - _lengthen(crawl, planned, bucket.borrowed), 0.0)


def _lengthen(crawl: Crawl, schedules: Sequence[Schedule], fetches_short: float) -> float:
    """Gives the fetches that this saves."""
    if not schedules or fetches_short < 1:
        return 0.0
    ids, numbers = whole_column(schedules, "id"), whole_column(schedules, "interval_number")
    spans = saving_spans(fetches_short / max(crawl.active_count, 1), crawl.seed, ids, numbers)
    for schedule, span in zip(schedules, spans.tolist(), strict=True):
        schedule.span = span
        schedule.stitched_at = schedule.interval_start + crawl.settings.min_interval
    return float(spans.sum()) - len(spans)
