"""A crawl's time, when the system clock does not only run forward."""

from mirrorsync.scheduling import health, shares
from mirrorsync.scheduling.state import Crawl, Host, Schedule

FUTURE_TOLERANCE = 300.0
"""How far a crawler's clock may be ahead of the crawl's."""

_SKEW = 2.0


def follow_real_clock(crawl: Crawl, now: float) -> None:
    """Set the crawl's time. It waits for a replica that is a little behind, and asks for a repair after a long step."""
    if crawl.manual or crawl.now - _SKEW <= now <= crawl.now:
        return
    if now < crawl.now - FUTURE_TOLERANCE:
        crawl.clock_stepped_back = True
        shares.outdate_all(crawl)
    crawl.now, crawl.last_update_at = now, min(crawl.last_update_at, now)


def pull_back(crawl: Crawl, schedule: Schedule) -> None:
    """Undo times that lie in the future. Only for a clock that has stepped back: it cuts an extended lease short."""
    now, latest = crawl.now, crawl.now + FUTURE_TOLERANCE
    if schedule.stitched_at is not None and schedule.stitched_at > latest + crawl.settings.min_interval:
        schedule.stitched_at = None
    if max(schedule.interval_start, schedule.last_sync_at or 0, schedule.last_observed_at or 0) > latest:
        schedule.interval_start, schedule.stitched_at = min(schedule.interval_start, now), None
        if schedule.last_sync_at is not None:
            schedule.last_sync_at = min(schedule.last_sync_at, now)
        if schedule.fixed_at is not None:
            schedule.fixed_at = min(schedule.fixed_at, now)
    if schedule.fixed_at is not None and not schedule.failures:
        schedule.fixed_at = min(schedule.fixed_at, now)
    if schedule.signalled_at is not None:
        schedule.signalled_at = min(schedule.signalled_at, now)
    if schedule.lease_expires_at is not None and schedule.lease_expires_at > latest + crawl.settings.lease_duration:
        schedule.due_at = now + crawl.settings.lease_duration


def pull_back_host(crawl: Crawl, host: Host) -> None:
    host.last_leased_at, host.last_retry_at = min(host.last_leased_at, crawl.now), min(host.last_retry_at, crawl.now)
    health.reopen(host)
