"""Keeping leases within the budget, and noticing budget that is lost.

Three counters fill as time passes, and every play takes one from the first two:

- `allowance` is a token bucket of size `burst`. No play goes out without a token.
- `unspent` is the same bucket at twice the size. What it holds beyond `burst` would be lost, and so pays for early
  syncs.
- `retry_allowance` fills with the part of the budget that the failing URLs have given up, and pays for their retries.
"""

import math

from mirrorsync.scheduling.state import Crawl

_LARGEST_RETRY_PART = 0.1
_ROUNDING = 1e-9


def allowance_now(crawl: Crawl) -> float:
    return min(_unbounded_allowance(crawl), crawl.settings.burst_size)


def plays_allowed(crawl: Crawl) -> int:
    return int(allowance_now(crawl) + _ROUNDING) + crawl.extra_plays


def grant_extra(crawl: Crawl, plays: int) -> None:
    """Allow plays beyond the budget, once. They are spent before the buckets are."""
    crawl.extra_plays = max(crawl.extra_plays, plays)


def retries_allowed(crawl: Crawl) -> int:
    """How many retries may go ahead of the other plays."""
    return int(_retry_allowance_now(crawl) + _ROUNDING)


def idle_plays(crawl: Crawl, taken: int) -> int:
    """How many more retries may follow `taken` plays. They leave half of the bucket for the healthy URLs."""
    return max(int(allowance_now(crawl) - taken - (crawl.settings.burst_size - 1) / 2 + _ROUNDING), 0)


def spare_plays(crawl: Crawl, taken: int) -> int:
    """How many early syncs may follow `taken` plays.

    They take only the whole plays that have accrued beyond `burst`, and only tokens that will be back by the time
    that workers usually ask again.
    """
    settings = crawl.settings
    refill = min(_gap(crawl) * settings.budget + 1, settings.burst_size)
    spare = min(_unspent_now(crawl), allowance_now(crawl) + refill) - settings.burst_size - taken
    return max(int(spare + _ROUNDING), 0)


def next_allowed_at(crawl: Crawl) -> float:
    return _when(crawl, 1 - allowance_now(crawl) - crawl.extra_plays, crawl.settings.budget)


def next_retry_allowed_at(crawl: Crawl) -> float:
    by_idle = _when(crawl, (crawl.settings.burst_size + 1) / 2 - allowance_now(crawl), crawl.settings.budget)
    return min(by_idle, _when(crawl, 1 - _retry_allowance_now(crawl), _retry_rate(crawl)))


def spend(crawl: Crawl, plays: int, retries: int, waited: float) -> None:
    """Take plays from the buckets. `waited` is how long the oldest due play could have gone out.

    What overflowed the bucket counts as lost only for the time that there was work to spend it on.
    """
    settings = crawl.settings
    memory = max(3600, 20 * settings.burst_size / settings.budget)
    kept = math.exp(-_elapsed(crawl) / memory)
    overflow = _unbounded_allowance(crawl) - allowance_now(crawl)
    backlog = max(waited * settings.budget - settings.burst_size, 0)
    lost = overflow if plays >= plays_allowed(crawl) and waited else min(overflow, backlog)
    crawl.recently_lost = crawl.recently_lost * kept + lost
    crawl.recently_leased = crawl.recently_leased * kept + plays
    _fill(crawl)
    extra = min(plays, crawl.extra_plays)
    crawl.extra_plays -= extra
    crawl.allowance -= plays - extra
    crawl.unspent -= plays - extra
    crawl.retry_allowance = max(crawl.retry_allowance - retries, 0.0)


def settle(crawl: Crawl, burst_raised_by: float) -> None:
    """Before the settings change, fill the buckets at the old rate. What `burst` gains can be spent at once."""
    if crawl.allowance_at is not None:
        _fill(crawl)
        crawl.allowance += burst_raised_by
        crawl.unspent = crawl.allowance
    crawl.recently_lost = 0.0


def lost_part(crawl: Crawl) -> float:
    """The part of the recent budget that was lost because workers asked too rarely."""
    return crawl.recently_lost / (crawl.recently_lost + crawl.recently_leased) if crawl.recently_lost >= 10 else 0.0


def _fill(crawl: Crawl) -> None:
    filled = allowance_now(crawl), _unspent_now(crawl), _retry_allowance_now(crawl), _gap(crawl)
    crawl.allowance, crawl.unspent, crawl.retry_allowance, crawl.recent_gap = filled
    crawl.allowance_at = crawl.now


def _when(crawl: Crawl, missing: float, rate: float) -> float:
    if missing <= _ROUNDING:
        return crawl.now
    return math.ceil((crawl.now + missing / rate) * 1e6 + 0.5) / 1e6


def _elapsed(crawl: Crawl) -> float:
    return 0.0 if crawl.allowance_at is None else max(crawl.now - crawl.allowance_at, 0.0)


def _gap(crawl: Crawl) -> float:
    """The longest recent time between two lease requests. It is forgotten over as long as it lasted."""
    time_to_fill = crawl.settings.burst_size / crawl.settings.budget
    return max(min(_elapsed(crawl), time_to_fill), crawl.recent_gap - _elapsed(crawl))


def _unbounded_allowance(crawl: Crawl) -> float:
    if crawl.allowance_at is None:
        return crawl.settings.burst_size
    return crawl.allowance + _elapsed(crawl) * crawl.settings.budget


def _unspent_now(crawl: Crawl) -> float:
    if crawl.allowance_at is None:
        return crawl.settings.burst_size
    return min(crawl.unspent + _elapsed(crawl) * crawl.settings.budget, 2 * crawl.settings.burst_size + 1)


def _retry_rate(crawl: Crawl) -> float:
    broken = max(crawl.failing_count + crawl.gone_count + crawl.moved_count, 1)
    return crawl.settings.budget * min(broken / max(crawl.url_count, 1), _LARGEST_RETRY_PART)


def _retry_allowance_now(crawl: Crawl) -> float:
    size = max(crawl.settings.burst_size * _LARGEST_RETRY_PART, 1)
    return min(crawl.retry_allowance + _elapsed(crawl) * _retry_rate(crawl), size)
