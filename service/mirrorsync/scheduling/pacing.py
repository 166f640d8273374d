"""Keeping leases within the budget, and noticing budget that is lost.

Four counters fill as time passes, and every play takes one from the first three:

- `allowance` is a token bucket of size `burst`. No play goes out without a token.
- `unspent` is the same bucket at twice the size. What it holds beyond `burst` would be lost, and so pays for early
  syncs.
- `sample_allowance` fills with a part of the budget while the crawl is saving up. It pays for early syncs too, since
  only syncs can notice an edit.
- `retry_allowance` fills with the part of the budget that the failing URLs have given up, and pays for their retries.
"""

import math

from mirrorsync.scheduling.state import Bucket, Crawl

_LARGEST_RETRY_PART = 0.1
_SAMPLED_PART = 0.3
_LEAST_URLS_TO_SAVE = 10
_ROUNDING = 1e-9


def allowance_now(crawl: Crawl) -> float:
    return min(_unbounded_allowance(crawl), crawl.burst)


def plays_allowed(crawl: Crawl) -> int:
    return int(allowance_now(crawl) + _ROUNDING) + crawl.bucket.extra_plays


def grant_extra(crawl: Crawl, plays: int) -> None:
    """Allow plays beyond the budget, once. They are spent before the buckets are."""
    crawl.bucket.extra_plays = max(crawl.bucket.extra_plays, plays)


def retries_allowed(crawl: Crawl) -> int:
    """How many retries may go ahead of the other plays."""
    return int(_retry_allowance_now(crawl) + _ROUNDING)


def idle_plays(crawl: Crawl, taken: int) -> int:
    """How many more retries may follow `taken` plays. They leave half of the bucket for the healthy URLs."""
    return max(int(allowance_now(crawl) - taken - (crawl.burst - 1) / 2 + _ROUNDING), 0)


def spare_plays(crawl: Crawl, taken: int) -> int:
    """How many early syncs may follow `taken` plays.

    Samples aside, they take only the whole plays that have accrued beyond `burst`, and only tokens that will be back by
    the time that workers usually ask again.
    """
    settings = crawl.settings
    refill = min(_gap(crawl) * settings.budget + 1, crawl.burst)
    spare = min(_unspent_now(crawl), allowance_now(crawl) + refill) - crawl.burst - taken
    return max(int(max(spare, _sample_allowance_now(crawl) - taken) + _ROUNDING), 0)


def shortfall(crawl: Crawl, taken: int = 0) -> float:
    """The fetches that the savings for a sweep lack. A crawl saves once it learns, if its `burst` has been raised."""
    settings = crawl.settings
    has_room = settings.burst == "pass" or crawl.burst > settings.default_burst
    if not has_room or crawl.edit_priors is None or settings.is_baseline or crawl.active_count < _LEAST_URLS_TO_SAVE:
        return 0.0
    return max(min(crawl.burst, crawl.one_pass) - allowance_now(crawl) + max(taken - crawl.bucket.extra_plays, 0), 0.0)


def next_sample_at(crawl: Crawl) -> float | None:
    if not shortfall(crawl):
        return None
    return _when(crawl, 1 - _sample_allowance_now(crawl), _SAMPLED_PART * crawl.settings.budget)


def make_room(crawl: Crawl, newcomers: int) -> None:
    """Where `burst` is one pass, each new URL or source brings its first fetch."""
    if crawl.settings.burst == "pass":
        crawl.bucket.allowance += newcomers
        crawl.bucket.unspent += newcomers


def next_allowed_at(crawl: Crawl) -> float:
    return _when(crawl, 1 - allowance_now(crawl) - crawl.bucket.extra_plays, crawl.settings.budget)


def next_retry_allowed_at(crawl: Crawl) -> float:
    by_idle = _when(crawl, (crawl.burst + 1) / 2 - allowance_now(crawl), crawl.settings.budget)
    return min(by_idle, _when(crawl, 1 - _retry_allowance_now(crawl), _retry_rate(crawl)))


def spend(crawl: Crawl, plays: int, retries: int, waited: float) -> None:
    """Take plays from the buckets. `waited` is how long the oldest due play could have gone out.

    What overflowed the bucket counts as lost only for the time that there was work to spend it on.
    """
    settings = crawl.settings
    memory = max(3600, 20 * crawl.burst / settings.budget)
    kept = math.exp(-_elapsed(crawl) / memory)
    overflow = _unbounded_allowance(crawl) - allowance_now(crawl)
    backlog = max(waited * settings.budget - crawl.burst, 0)
    lost = overflow if plays >= plays_allowed(crawl) and waited else min(overflow, backlog)
    crawl.bucket.recently_lost = crawl.bucket.recently_lost * kept + lost
    crawl.bucket.recently_leased = crawl.bucket.recently_leased * kept + plays
    # A whole sample that could not be taken is dropped, so workers are not told to ask again at once.
    crawl.bucket.sample_allowance = max(_sample_allowance_now(crawl) - plays + _ROUNDING, 0.0) % 1
    _fill(crawl)
    extra = min(plays, crawl.bucket.extra_plays)
    crawl.bucket.extra_plays -= extra
    crawl.bucket.allowance -= plays - extra
    crawl.bucket.unspent -= plays - extra
    crawl.bucket.retry_allowance = max(crawl.bucket.retry_allowance - retries, 0.0)


def correct(bucket: Bucket, assumed: Bucket, actual: Bucket) -> None:
    """A request has paid in advance, which left `assumed`. Paying for what it really took would have left `actual`."""
    for name in ("allowance", "unspent", "extra_plays", "recently_leased", "recently_lost", "retry_allowance"):
        corrected = getattr(bucket, name) + getattr(actual, name) - getattr(assumed, name)
        setattr(bucket, name, corrected if name in ("allowance", "unspent") else max(corrected, 0))
    bucket.sample_allowance = max(bucket.sample_allowance + actual.sample_allowance - assumed.sample_allowance, 0) % 1


def settle(crawl: Crawl, burst_raised_by: float) -> None:
    """Before the settings change, fill the buckets at the old rate. What `burst` gains can be spent at once."""
    if crawl.bucket.allowance_at is not None:
        _fill(crawl)
        crawl.bucket.allowance += burst_raised_by
        crawl.bucket.unspent = crawl.bucket.allowance
    crawl.bucket.recently_lost = 0.0


def lost_part(crawl: Crawl) -> float:
    """The part of the recent budget that was lost because workers asked too rarely."""
    return (
        crawl.bucket.recently_lost / (crawl.bucket.recently_lost + crawl.bucket.recently_leased)
        if crawl.bucket.recently_lost >= 10
        else 0.0
    )


def _fill(crawl: Crawl) -> None:
    filled = allowance_now(crawl), _unspent_now(crawl), _retry_allowance_now(crawl), _gap(crawl)
    crawl.bucket.allowance, crawl.bucket.unspent, crawl.bucket.retry_allowance, crawl.bucket.recent_gap = filled
    crawl.bucket.allowance_at = crawl.now


def _when(crawl: Crawl, missing: float, rate: float) -> float:
    if missing <= _ROUNDING:
        return crawl.now
    return math.ceil((crawl.now + missing / rate) * 1e6 + 0.5) / 1e6


def _elapsed(crawl: Crawl) -> float:
    return 0.0 if crawl.bucket.allowance_at is None else max(crawl.now - crawl.bucket.allowance_at, 0.0)


def _gap(crawl: Crawl) -> float:
    """The longest recent time between two lease requests. It is forgotten over as long as it lasted."""
    time_to_fill = crawl.burst / crawl.settings.budget
    return max(min(_elapsed(crawl), time_to_fill), crawl.bucket.recent_gap - _elapsed(crawl))


def _unbounded_allowance(crawl: Crawl) -> float:
    if crawl.bucket.allowance_at is None:
        return crawl.burst
    return crawl.bucket.allowance + _elapsed(crawl) * crawl.settings.budget


def _unspent_now(crawl: Crawl) -> float:
    if crawl.bucket.allowance_at is None:
        return crawl.burst
    return min(crawl.bucket.unspent + _elapsed(crawl) * crawl.settings.budget, 2 * crawl.burst + 1)


def _sample_allowance_now(crawl: Crawl) -> float:
    if not shortfall(crawl):
        return 0.0
    return crawl.bucket.sample_allowance + _elapsed(crawl) * _SAMPLED_PART * crawl.settings.budget


def _retry_rate(crawl: Crawl) -> float:
    broken = max(crawl.failing_count + crawl.gone_count + crawl.moved_count, 1)
    return crawl.settings.budget * min(broken / max(crawl.url_count, 1), _LARGEST_RETRY_PART)


def _retry_allowance_now(crawl: Crawl) -> float:
    size = max(crawl.burst * _LARGEST_RETRY_PART, 1)
    return min(crawl.bucket.retry_allowance + _elapsed(crawl) * _retry_rate(crawl), size)
