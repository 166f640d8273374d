"""A crawl's time, when the system clock does not only run forward."""

from mirrorsync.scheduling import shares
from mirrorsync.scheduling.backoff import LONGEST_PAUSE
from mirrorsync.scheduling.state import Crawl, Host, Schedule

FUTURE_TOLERANCE = 300.0
"""How far a crawler's clock may be ahead of the crawl's."""

_SKEW = 2.0


def follow_real_clock(crawl: Crawl, now: float) -> None:
    """Time waits for a replica that is a little behind. After a long step back, stored times need a repair."""
    if crawl.manual or crawl.now - _SKEW <= now <= crawl.now:
        return
    if now < crawl.now - FUTURE_TOLERANCE:
        shares.outdate_all(crawl)
    crawl.now, crawl.last_update_at = now, min(crawl.last_update_at, now)


def pull_back(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    """Undo times that lie in the future only because the system clock has since stepped back."""
    now, settings = crawl.now, crawl.settings
    latest = now + FUTURE_TOLERANCE
    if max(schedule.interval_start, schedule.last_sync_at or 0, schedule.stitched_at or 0) > latest:
        schedule.interval_start, schedule.stitched_at = min(schedule.interval_start, now), None
        if schedule.last_sync_at is not None:
            schedule.last_sync_at = min(schedule.last_sync_at, now)
        if schedule.fixed_at is not None:
            schedule.fixed_at = min(schedule.fixed_at, now)
    if schedule.fixed_at is not None and schedule.fixed_at > latest + settings.max_interval:
        schedule.fixed_at = now + (settings.max_interval if schedule.gone else 0)
    if (
        schedule.lease is not None
        and schedule.due_at is not None
        and schedule.due_at > latest + settings.lease_duration
    ):
        schedule.due_at = now + settings.lease_duration
    host.last_leased_at = min(host.last_leased_at, now)
    if host.closed_until > latest + LONGEST_PAUSE:
        host.blocked_until = host.backoff_until = 0.0
