"""The token bucket that keeps leases within the budget, and notices budget that nobody asked for."""

import math

from mirrorsync.scheduling.state import Crawl


def allowance_now(crawl: Crawl) -> float:
    return min(_unbounded_allowance(crawl), crawl.settings.burst_size)


def plays_allowed(crawl: Crawl) -> int:
    return int(allowance_now(crawl) + 1e-9)


def next_allowed_at(crawl: Crawl) -> float:
    if plays_allowed(crawl):
        return crawl.now
    return math.ceil((crawl.now + (1 - allowance_now(crawl)) / crawl.settings.budget) * 1e6 + 0.5) / 1e6


def spend(crawl: Crawl, plays: int, work_is_left: bool) -> None:
    """Take plays from the bucket. What overflowed it is lost only if there was work to spend it on."""
    settings = crawl.settings
    memory = max(3600, 20 * settings.burst_size / settings.budget)
    kept = math.exp(-_elapsed(crawl) / memory)
    overflow = _unbounded_allowance(crawl) - allowance_now(crawl)
    crawl.recently_lost = crawl.recently_lost * kept + (overflow if work_is_left else 0)
    crawl.recently_leased = crawl.recently_leased * kept + plays
    crawl.allowance, crawl.allowance_at = allowance_now(crawl) - plays, crawl.now


def settle(crawl: Crawl) -> None:
    """Before the budget changes: time that has passed fills the bucket at the old rate."""
    if crawl.allowance_at is not None:
        crawl.allowance = allowance_now(crawl)
        crawl.allowance_at = crawl.now
    crawl.recently_lost = 0.0


def lost_part(crawl: Crawl) -> float:
    """The part of the recent budget that was lost because workers asked too rarely."""
    return crawl.recently_lost / (crawl.recently_lost + crawl.recently_leased) if crawl.recently_lost >= 10 else 0.0


def _elapsed(crawl: Crawl) -> float:
    return 0.0 if crawl.allowance_at is None else max(crawl.now - crawl.allowance_at, 0.0)


def _unbounded_allowance(crawl: Crawl) -> float:
    if crawl.allowance_at is None:
        return crawl.settings.burst_size
    return crawl.allowance + _elapsed(crawl) * crawl.settings.budget
