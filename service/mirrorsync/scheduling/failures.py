"""What happens to a URL that fails: when it is retried, when it gives up its share, and when it is gone.

An error is retried after 30 seconds, and a missing page (404 or 410) after its own interval. Both waits double, each
with its own count, so that one timeout neither costs a missing page a whole wait nor starts its count again.
"""

from mirrorsync.scheduling import backoff, shares
from mirrorsync.scheduling.state import Availability, Crawl, Host, Schedule, SyncReason
from mirrorsync.units import DAY

OUTAGE_UNTIL_GONE = 21 * DAY

_MISSES_UNTIL_GONE = 2
_ERRORS_UNTIL_UNREACHABLE = 3
_MANY_BROKEN = 5
_ALIKE_PREFIX = 18


def note_failure(crawl: Crawl, schedule: Schedule, at: float, reason: str, is_missing: bool) -> None:
    shares.count_state(crawl, schedule, -1)
    schedule.failures += 1
    shares.count_state(crawl, schedule, +1)
    schedule.misses += is_missing
    schedule.errors = 0 if is_missing else schedule.errors + 1
    schedule.last_error = reason
    if schedule.failing_since is None:
        schedule.failing_since = at


def schedule_retry(crawl: Crawl, host: Host, schedule: Schedule, at: float, has_left_source: bool = False) -> None:
    """Set the next try and the availability of a URL whose failure has just been noted."""
    if schedule.errors:
        wait = backoff.url_backoff(crawl, schedule.id, schedule.errors)
    else:
        wait = next_recheck_wait(crawl, schedule, shares.interval_of(crawl, host, schedule))
    if not schedule.errors and _is_gone(host, schedule, at, has_left_source):
        shares.set_availability(crawl, host, schedule, Availability.GONE)
    elif not schedule.gone and (schedule.misses >= _MISSES_UNTIL_GONE or schedule.errors >= _ERRORS_UNTIL_UNREACHABLE):
        shares.set_availability(crawl, host, schedule, Availability.UNREACHABLE)
    if wait > crawl.mean_interval and host.sample_retry_at <= at and host.url_count - host.active_count >= _MANY_BROKEN:
        # One of many broken pages is tried every mean interval. If it answers, the others catch up.
        wait = crawl.mean_interval
        host.sample_retry_at = at + wait
    schedule.sync_at(at + wait, SyncReason.RECHECK if schedule.gone else SyncReason.RETRY)


def next_recheck_wait(crawl: Crawl, schedule: Schedule, first: float) -> float:
    wait = first if schedule.recheck_wait is None else 2 * schedule.recheck_wait
    schedule.recheck_wait = min(wait, crawl.settings.max_interval)
    return schedule.recheck_wait


def clear(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    """Forget the URL's failures, and give it its share back."""
    shares.set_availability(crawl, host, schedule, Availability.LIVE)
    shares.count_state(crawl, schedule, -1)
    schedule.failures = schedule.errors = schedule.misses = schedule.failure_run = 0
    shares.count_state(crawl, schedule, +1)
    schedule.recheck_wait = schedule.failing_since = schedule.last_error = None
    schedule.fails_alone = False


def catch_up(schedule: Schedule, at: float) -> None:
    """Try the URL by this time, in the ordinary queues."""
    if schedule.sync_reason not in (SyncReason.REQUEST, SyncReason.FIRST_FETCH):
        schedule.sync_at(at if schedule.fixed_at is None else min(schedule.fixed_at, at), SyncReason.CATCH_UP)


def put_down_to_outage(host: Host, schedule: Schedule) -> None:
    """The failure was not the page's own. The host's waits pace its tries, and it is due once the host answers."""
    schedule.misses, schedule.recheck_wait = 0, None
    catch_up(schedule, host.backoff_until)


def is_alike(error: str | None, other: str | None) -> bool:
    """Whether two pages fail in the same way. The end of a message often names the page."""
    return (error or "")[:_ALIKE_PREFIX] == (other or "")[:_ALIKE_PREFIX]


def recheck_soon(crawl: Crawl, schedule: Schedule) -> None:
    """Bring forward the recheck of a gone page or an old address, because something still points to it.

    Each recheck in vain lengthens the least wait, up to the mean interval. An hourly `add` of a sitemap that lists dead
    pages then costs no more than live ones would.
    """
    in_vain = schedule.failures - (_MISSES_UNTIL_GONE if schedule.gone else 1)
    least = 0 if in_vain <= 0 else min(crawl.settings.min_interval * 4.0 ** min(in_vain, 30), crawl.mean_interval)
    at = max(crawl.now, (schedule.last_observed_at or 0) + least)
    if schedule.fixed_at is None or at < schedule.fixed_at:
        schedule.sync_at(at, SyncReason.CATCH_UP)


def keep_within_max_interval(crawl: Crawl, schedule: Schedule) -> None:
    """Shorten a wait that was set under a longer `max_interval`."""
    if schedule.failures and schedule.fixed_at is not None and schedule.last_observed_at is not None:
        latest = max(schedule.last_observed_at + crawl.settings.max_interval, crawl.now)
        schedule.fixed_at = min(schedule.fixed_at, latest)


def _is_gone(host: Host, schedule: Schedule, at: float, has_left_source: bool) -> bool:
    """A page is written off only when something shows that its host is not simply down."""
    if host.outage_since is not None:
        return at - host.outage_since >= OUTAGE_UNTIL_GONE
    if has_left_source:
        return True
    for_weeks = at - (schedule.failing_since or at) >= OUTAGE_UNTIL_GONE
    return schedule.misses >= _MISSES_UNTIL_GONE and (schedule.fails_alone or host.url_count == 1 or for_weeks)
