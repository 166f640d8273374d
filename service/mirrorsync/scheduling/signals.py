"""When a date is a signal, what it does to a schedule, and how much of the budget signals are given.

`learning.signals` estimates what a URL's signals make a sync worth. Here that worth shortens the running interval.
"""

from mirrorsync.learning.signals import remaining_span
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.state import Crawl, Host, Schedule, Url
from mirrorsync.units import DAY

BELIEVED = 4.0
"""The worth of a signal that has no record to go by. It makes the URL due at once."""

_RESERVE_HALF_LIFE = 4  # In mean intervals.
_LARGEST_RESERVE = 0.85
_RESERVE_STEP = 0.02  # Of the rates. Each step costs a repair.


def is_signal(crawl: Crawl, url: Url, schedule: Schedule, modified_at: float) -> bool:
    """A date that differs from the last one is a signal. A first date is one only if it may be newer than the copy."""
    if url.modified_at is not None:
        return modified_at != url.modified_at
    if schedule.last_sync_at is None:
        return schedule.lease is not None and modified_at > crawl.now - crawl.settings.lease_duration
    return modified_at > schedule.last_sync_at


def day_end(modified_at: float, now: float) -> float | None:
    """For a bare date whose day is still running, the end of that day. Until then an edit would not move the date."""
    return modified_at + DAY if modified_at % DAY == 0 and modified_at <= now < modified_at + DAY else None


def bring_forward(crawl: Crawl, schedule: Schedule, worth: float) -> None:
    """Set what the URL's signals are worth. Its sync comes no sooner than now, or than `min_interval` allows."""
    if schedule.signal_worth < 1:
        earliest = max(crawl.now, schedule.interval_start + crawl.settings.min_interval)
        if schedule.due_at is None or schedule.lease is not None or schedule.due_at > crawl.now:
            schedule.stitched_at = earliest
    schedule.signal_worth = worth


def use(crawl: Crawl, host: Host, schedule: Schedule, began: float, found_change: bool) -> float:
    """Clear the signals that a sync has checked, and give their number. Also counts the fetch that they cost."""
    used = schedule.signals
    if schedule.signalled_at is not None and began < schedule.signalled_at:
        # The fetch may have been made before the latest edit, even if it found an earlier one.
        schedule.signals = min(used, 1.0) if found_change else used
        return used * found_change
    if schedule.fixed_at is None and schedule.signal_worth:
        # From when it fell due. If a backlog hid what signals ask for, the price would never rise to meet it.
        passed = ((schedule.stitched_at or began) - schedule.interval_start) / shares.interval_of(crawl, host, schedule)
        crawl.extra_fetches += max(1 - max(passed, float(remaining_span(schedule.signal_worth))), 0)
    schedule.signals, schedule.signalled_at, schedule.signal_worth = 0.0, None, 0.0
    return used


def revise_reserve(crawl: Crawl, seconds: float) -> None:
    """Set aside for signals and reads of sources what they have lately taken. The rates share the rest."""
    if seconds <= 0:
        return
    kept = 2 ** (-seconds / crawl.mean_interval / _RESERVE_HALF_LIFE)
    crawl.extra_rate = crawl.extra_rate * kept + (1 - kept) * crawl.extra_fetches / seconds
    crawl.extra_fetches = 0.0
    wanted = min(crawl.extra_rate, largest_reserve(crawl))
    if wanted < _RESERVE_STEP * crawl.settings.sync_budget / 2:
        wanted = 0.0
    if abs(wanted - crawl.reserved_rate) > _RESERVE_STEP * crawl.timed_budget or not wanted:
        set_reserve(crawl, wanted)


def largest_reserve(crawl: Crawl) -> float:
    """The rates keep enough to meet `max_interval`, if the whole budget can."""
    settings = crawl.settings
    beyond_floor = settings.sync_budget - crawl.active_count / settings.max_interval
    return _LARGEST_RESERVE * (beyond_floor if beyond_floor >= 0 else settings.sync_budget)


def set_reserve(crawl: Crawl, rate: float) -> None:
    crawl.drift += crawl.share_total * abs(rate - crawl.reserved_rate) / crawl.settings.sync_budget
    crawl.reserved_rate = rate
