"""What an observation means: the one place that interprets the outcome of a fetch."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mirrorsync.learning.plays import first_phases
from mirrorsync.learning.probe import gradient_sample
from mirrorsync.scheduling import backoff, health, saving, shares, signals
from mirrorsync.scheduling.leases import Lease
from mirrorsync.scheduling.state import Crawl, EventKind, Host, Schedule, StoredObservation, SyncReason
from mirrorsync.sites.left_out import Reason
from mirrorsync.units import whole_microseconds

_PERMANENT_REDIRECTS = (301, 308)
_FORBIDDEN_BY_ROBOTS = ("robots.txt forbids", "Forbidden by robots.txt")
_LEAST_URLS_TO_SPREAD = 10
_REASON_LENGTH = 120


@dataclass(slots=True)
class Observation:
    """The result of one fetch, as a worker reported it."""

    url_id: int
    is_probe: bool
    at: float
    lease: Lease | None = None
    cost: float | None = None
    fingerprint: str | None = None
    status: int | None = None
    error: str | None = None
    retry_at: float | None = None
    crawl_delay: float | None = None
    etag: str | None = None
    last_modified: str | None = None
    memo: str | None = None
    moved_to: str | None = None
    title: str | None = None
    diff: str | None = None
    links: Sequence[str] | None = None
    content_digest: str | None = None
    same_as: str | None = None
    left_out: Mapping[Reason, Sequence[str]] | None = None
    has_left_source: bool = False

    @property
    def failed(self) -> bool:
        if self.error:
            return True
        if self.status is None or 200 <= self.status < 300 or self.status == 304:
            return False
        followed_redirect = 300 <= self.status < 400 and (self.cost is not None or self.fingerprint is not None)
        return not followed_redirect

    @property
    def moves(self) -> bool:
        """Whether the URL has moved for good. A temporary redirect, or one that leads to an error, moves nothing."""
        if self.moved_to is None or self.error:
            return False
        return self.status is None or self.status in (*_PERMANENT_REDIRECTS, 304) or 200 <= self.status < 300

    @property
    def is_missing(self) -> bool:
        return self.status in (404, 410)

    @property
    def is_refused_by_worker(self) -> bool:
        """Whether the worker chose not to fetch the page, for robots.txt or for where it leads."""
        return self.error is not None and (
            bool(self.left_out) or any(words in self.error for words in _FORBIDDEN_BY_ROBOTS)
        )

    @property
    def failure_reason(self) -> str:
        return (self.error or f"HTTP {self.status}")[:_REASON_LENGTH]


@dataclass
class Effects(health.Consequences):
    """What a batch of observations causes beyond its own URLs."""

    emit: Callable[[EventKind, Schedule, Observation], None] = field(kw_only=True)


def record(crawl: Crawl, seen: Observation) -> StoredObservation:
    """The row to store for an observation, with no cost yet."""
    crawl.last_observation_id += 1
    lease = None if seen.lease is None else seen.lease.number
    return StoredObservation(
        crawl.last_observation_id,
        seen.url_id,
        seen.is_probe,
        seen.at,
        None,
        None,
        None,
        lease,
        seen.status,
        seen.error,
        seen.failed,
    )


def apply(crawl: Crawl, host: Host, schedule: Schedule, seen: Observation, effects: Effects) -> StoredObservation:
    """Change the URL's and the host's state by one observation, and give the row to store."""
    stored, last_sync_at = record(crawl, seen), schedule.last_sync_at
    if schedule.last_observed_at is None or seen.at > schedule.last_observed_at:
        schedule.last_observed_at = seen.at
    if last_sync_at is not None and seen.at < last_sync_at:
        # The copy that it was compared with is no longer known, and so neither is its age.
        if not stored.failed:
            stored.cost = 0.0 if seen.cost is None and seen.status == 304 else seen.cost
        if seen.lease is not None and seen.lease.leased_at > schedule.interval_start:
            # Workers' clocks disagree. The play was made all the same, and must not be handed out again at once.
            _begin_interval(schedule, seen.lease.leased_at)
        return stored
    schedule.expiries = 0
    if stored.failed:
        _fail(crawl, host, schedule, seen, effects)
        return stored
    was_gone = schedule.gone
    health.url_answered(crawl, host, schedule, effects)
    if last_sync_at is not None:
        stored.cost = _cost(seen, schedule, crawl.settings.max_cost)
        if stored.cost is not None and seen.at > last_sync_at:
            stored.age = seen.at - last_sync_at
    if seen.is_probe:
        schedule.probe_spent, schedule.probe_cost, stored.signals = True, stored.cost, schedule.signals
    else:
        _sync(crawl, host, schedule, seen, stored)
    if last_sync_at is None:
        if not seen.is_probe:
            effects.emit("new", schedule, seen)
    elif was_gone:
        effects.emit("back", schedule, seen)
    elif stored.cost and not seen.is_probe:
        effects.emit("changed", schedule, seen)
    return stored


def heed_site(crawl: Crawl, host: Host, seen: Observation) -> None:
    """Take the Retry-After and the crawl delay that the site asked for."""
    if seen.retry_at is not None:
        delay = host.delay_under(crawl.settings)
        if seen.status not in (429, 503) and seen.retry_at - seen.at <= delay:
            # The worker is only keeping the host's delay, so a person who lowers that shortens this wait too.
            host.last_leased_at = max(host.last_leased_at, seen.retry_at - delay)
        else:
            health.obey_retry_after(host, whole_microseconds(min(seen.retry_at, seen.at + backoff.LONGEST_PAUSE)))
    if seen.crawl_delay is not None and (delay := min(seen.crawl_delay, backoff.LONGEST_PAUSE)) != host.crawl_delay:
        if not host.delay_under(crawl.settings):
            host.last_leased_at = crawl.now
        host.crawl_delay = delay
        shares.outdate_host(crawl, host)


def _cost(seen: Observation, schedule: Schedule, max_cost: float) -> float | None:
    if seen.cost is not None:
        return seen.cost
    if seen.status == 304:
        return 0.0
    if seen.fingerprint is not None:
        return None if schedule.fingerprint is None else max_cost * (seen.fingerprint != schedule.fingerprint)
    if seen.etag and schedule.etag:
        # A server weakens an ETag when it compresses the same content.
        return max_cost * (seen.etag.removeprefix("W/") != schedule.etag.removeprefix("W/"))
    return None


def _sync(crawl: Crawl, host: Host, schedule: Schedule, seen: Observation, stored: StoredObservation) -> None:
    settings, cost = crawl.settings, stored.cost
    whole_interval = schedule.span == 1 and schedule.stitched_at is None and schedule.fixed_at is None
    if settings.uses_probe_gradient and whole_interval and stored.age and cost is not None:
        stored.gradient = gradient_sample(stored.age, schedule.probe_cost, cost, settings.epsilon)
    began = seen.at if seen.lease is None else seen.lease.leased_at
    if schedule.signals:
        stored.signals = signals.use(crawl, host, schedule, began, found_change=bool(cost))
    if schedule.hurry:
        saving.note_hurried_sync(crawl, host, schedule, began, bool(cost), seen.lease is not None)
    if schedule.last_sync_at is None:
        _first_sync(crawl, host, schedule, seen.at, began)
    else:
        _begin_interval(schedule, began if seen.lease is None else max(began, schedule.interval_start))
        schedule.last_sync_at = seen.at
    if schedule.signals:
        schedule.stitched_at = began + settings.min_interval
    if cost:
        schedule.last_change_at = seen.at
    if cost is not None:
        schedule.change_streak = schedule.change_streak + 1 if cost >= settings.max_cost else 0
    if seen.fingerprint is not None:
        schedule.fingerprint = seen.fingerprint
    if seen.etag is not None:
        schedule.etag = seen.etag or None
    if seen.last_modified is not None:
        schedule.last_modified = seen.last_modified or None
    if seen.memo is not None:
        schedule.memo = seen.memo or None


def _first_sync(crawl: Crawl, host: Host, schedule: Schedule, at: float, began: float) -> None:
    """After a first pass made at once, the second syncs are spread from a half to one and a half intervals."""
    waited, interval = began - schedule.interval_start, shares.interval_of(crawl, host, schedule)
    with shares.recounting(crawl, schedule):
        schedule.last_sync_at = at
    _begin_interval(schedule, began)
    if crawl.url_count >= _LEAST_URLS_TO_SPREAD and waited < interval / 2:
        span = 0.5 + float(first_phases(crawl.seed, np.array([schedule.id]))[0])
        schedule.span = min(span, crawl.settings.max_interval / interval)
        schedule.stitched_at = began + crawl.settings.min_interval


def _begin_interval(schedule: Schedule, began: float) -> None:
    # A fetch that began before someone asked for a sync may have missed what they asked it for.
    if schedule.sync_reason == SyncReason.AFTER_THIS_ONE:
        schedule.sync_reason = SyncReason.CATCH_UP
    elif schedule.fixed_at is not None and not (
        schedule.sync_reason == SyncReason.REQUEST and began < schedule.fixed_at
    ):
        schedule.sync_at_its_rate()
    schedule.interval_start = began
    schedule.interval_number += 1
    schedule.span, schedule.stitched_at, schedule.hurry = 1.0, None, 0.0
    schedule.probe_spent, schedule.probe_cost = False, None


def _fail(crawl: Crawl, host: Host, schedule: Schedule, seen: Observation, effects: Effects) -> None:
    if seen.moves:
        health.url_redirected(crawl, schedule, health.Failure(seen.at, seen.failure_reason))
        return
    was_gone = schedule.gone
    failure = health.Failure(
        seen.at, seen.failure_reason, seen.is_missing, seen.is_refused_by_worker, seen.is_probe, seen.has_left_source
    )
    health.url_failed(crawl, host, schedule, failure, effects)
    schedule.probe_spent |= seen.is_probe
    if schedule.gone and not was_gone and schedule.last_sync_at is not None:
        effects.emit("gone", schedule, seen)
