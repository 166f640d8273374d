"""Bringing forward the next try of a URL. `health` sets the waits."""

from mirrorsync.scheduling.state import Crawl, Schedule, SyncReason

MISSES_UNTIL_GONE = 2

_ALIKE_PREFIX = 18


def catch_up(schedule: Schedule, at: float) -> None:
    """Try the URL by this time, in the ordinary queues."""
    if schedule.sync_reason not in (SyncReason.REQUEST, SyncReason.FIRST_FETCH, SyncReason.AFTER_THIS_ONE):
        schedule.sync_at(at if schedule.fixed_at is None else min(schedule.fixed_at, at), SyncReason.CATCH_UP)


def fetch_again(schedule: Schedule, now: float) -> None:
    """More is wanted of the page than before. A worker that holds its lease does not know that yet."""
    if schedule.lease is None:
        catch_up(schedule, now)
    elif schedule.sync_reason != SyncReason.REQUEST:
        schedule.sync_at(now, SyncReason.AFTER_THIS_ONE)


def make_trial(crawl: Crawl, schedule: Schedule) -> None:
    at = crawl.now
    if schedule.last_sync_at is not None:
        at = max(at, schedule.interval_start + crawl.settings.min_interval)
    if schedule.fixed_at is None:
        schedule.sync_at(at, SyncReason.TRIAL)
    else:
        schedule.fixed_at = min(schedule.fixed_at, at)


def call_off_trial(schedule: Schedule) -> None:
    if schedule.sync_reason == SyncReason.TRIAL:
        schedule.sync_at_its_rate()


def is_alike(error: str | None, other: str | None) -> bool:
    """Whether two pages fail in the same way. The end of a message often names the page."""
    return (error or "")[:_ALIKE_PREFIX] == (other or "")[:_ALIKE_PREFIX]


def recheck_soon(crawl: Crawl, schedule: Schedule) -> None:
    """Bring forward the recheck of a gone page or an old address, because something still points to it.

    Each recheck in vain lengthens the least wait, up to the mean interval. An hourly `add` of a sitemap that lists dead
    pages then costs no more than live ones would.
    """
    in_vain = schedule.failures - (MISSES_UNTIL_GONE if schedule.gone else 1)
    least = 0 if in_vain <= 0 else min(crawl.settings.min_interval * 4.0 ** min(in_vain, 30), crawl.mean_interval)
    at = max(crawl.now, (schedule.last_observed_at or 0) + least)
    if schedule.fixed_at is None or at < schedule.fixed_at:
        schedule.sync_at(at, SyncReason.CATCH_UP)


def keep_within_max_interval(crawl: Crawl, schedule: Schedule) -> None:
    """Shorten a wait that was set under a longer `max_interval`."""
    if schedule.failures and schedule.fixed_at is not None and schedule.last_observed_at is not None:
        latest = max(schedule.last_observed_at + crawl.settings.max_interval, crawl.now)
        schedule.fixed_at = min(schedule.fixed_at, latest)
