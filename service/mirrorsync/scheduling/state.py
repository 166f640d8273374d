"""What is stored of a crawl, a host, a URL's schedule and a sample. Each field is a column of the same name."""

import math
from dataclasses import dataclass

from mirrorsync.learning.region import RateBounds, rate_bounds
from mirrorsync.scheduling.settings import Settings
from mirrorsync.units import whole_microseconds


@dataclass(slots=True)
class Crawl:
    crawl_id: int
    name: str
    settings: Settings
    seed: int
    secret: bytes
    """Signs this crawl's leases and cursors."""
    started_at: float
    manual: bool
    now: float
    """The manual clock, or else the real one as it was read for this transaction."""
    last_update_at: float
    next_update_at: float | None = None
    deleted: bool = False
    url_count: int = 0
    # These two count only the URLs that draw on the budget: not paused, not gone, and not on a paused host.
    active_count: int = 0
    share_total: float = 0.0
    drift: float = 0.0
    """How much share has come or gone since stored rates and due times were last repaired."""
    lanes: int = 0
    """A bit for each lane that has been used."""
    # Ids are handed out under the crawl's lock, so they commit in order.
    last_url_id: int = 0
    last_host_id: int = 0
    last_sample_id: int = 0
    last_lease: int = 0
    leases_out: int = 0
    # The token bucket that paces leases, and fading counts of the fetches that it gave and lost.
    allowance: float = 0.0
    allowance_at: float | None = None
    recently_leased: float = 0.0
    recently_lost: float = 0.0
    last_worker: str | None = None
    last_report_at: float | None = None
    stamp: int = 0
    """A random number that every write replaces."""

    @property
    def scale(self) -> float:
        """Turns a share into a rate. A change of the URLs or the budget moves this, and rewrites no row."""
        return self.settings.sync_budget / (self.share_total if self.active_count else 1)

    @property
    def mean_share(self) -> float:
        return self.share_total / self.active_count if self.active_count else 1.0

    @property
    def mean_interval(self) -> float:
        return max(self.active_count, 1) / self.settings.budget

    @property
    def bounds(self) -> RateBounds:
        settings = self.settings
        mean_rate = settings.sync_budget / max(self.active_count, 1)
        return rate_bounds(mean_rate, settings.min_interval, settings.max_interval, settings.epsilon)

    def update_after(self, time: float) -> float | None:
        return self.settings.update_after(time, self.started_at, self.active_count)


@dataclass(slots=True)
class Host:
    id: int
    name: str
    delay: float | None = None
    """Replaces the crawl's `host_delay`."""
    crawl_delay: float = 0.0
    """What the site itself asks for."""
    paused: bool = False
    blocked_until: float = 0.0
    """From Retry-After."""
    backoff_until: float = 0.0
    failures: int = 0
    url_count: int = 0
    active_count: int = 0
    share_total: float = 0.0
    leases_out: int = 0
    last_leased_at: float = -1e10
    """At first, longer ago than any delay."""
    first_fetch_next: bool = False
    """Whose turn it is when both a new and a known URL are due."""
    lanes: int = 0
    """A bit for each lane of its own queue that may hold a URL."""
    lane: int = 0
    head: int = 0
    ready_at: float | None = None
    """When the URL `head`, the first of its own queue in `lane`, can go out. None if it has none, or is closed."""

    @property
    def closed_until(self) -> float:
        return self.blocked_until if self.blocked_until > self.backoff_until else self.backoff_until

    def delay_under(self, settings: Settings) -> float:
        delay = settings.host_delay if self.delay is None else self.delay
        return delay if delay > self.crawl_delay else self.crawl_delay

    def cap_under(self, settings: Settings) -> float:
        """The most that its rates may add up to."""
        delay = self.delay_under(settings)
        return 1 / (delay * (1 + settings.epsilon)) if delay else math.inf

    def is_limited(self, settings: Settings, now: float) -> bool:
        return self.delay_under(settings) > 0 or self.paused or self.closed_until > now

    def opens_at(self, settings: Settings) -> float | None:
        """When it can take another lease. None while that waits on a person or a worker."""
        delay = self.delay_under(settings)
        if self.paused or (delay and self.leases_out >= settings.host_concurrency):
            return None
        return max(self.closed_until, whole_microseconds(self.last_leased_at + delay)) if delay else self.closed_until


@dataclass(slots=True)
class Url:
    """The part of a URL that fetches do not change."""

    id: int
    url_hash: int
    url: str
    host_id: int
    metadata: str | None = None
    moved_from: str | None = None
    alias_of: int | None = None
    """Set on an address that has moved for good: the id of the URL that it now means. An alias has no schedule."""


@dataclass(slots=True)
class Schedule:
    """The part of a URL that fetches change."""

    id: int
    host_id: int
    importance: float
    share: float
    interval_start: float
    interval_number: int = 0
    span: float = 1.0
    """The part of 1/rate that this interval lasts: less than 1 only for the first, to spread first syncs."""
    stitched_at: float | None = None
    """When an update last changed this interval. Its sync comes no earlier."""
    fixed_at: float | None = None
    """A sync whose time does not follow from the rate: a first fetch, a retry, a recheck or a forced sync."""
    urgent: bool = False
    probe_spent: bool = False
    probe_cost: float | None = None
    last_sync_at: float | None = None
    last_observed_at: float | None = None
    paused: bool = False
    gone: bool = False
    pending: bool = False
    """Takes part in the next update even without a new sample."""
    failures: int = 0
    misses: int = 0
    expiries: int = 0
    lease: int | None = None
    holds_host: bool = False
    """Whether the lease counts towards the host's concurrency."""
    queue: int = 0
    due_at: float | None = None
    """Its place in `queue`: the next play, or while it is leased the lease's expiry. None while it is paused."""
    fingerprint: str | None = None
    etag: str | None = None
    last_modified: str | None = None

    @property
    def active(self) -> bool:
        return not (self.paused or self.gone)


@dataclass(slots=True)
class StoredObservation:
    id: int
    url_id: int
    is_probe: bool
    observed_at: float
    cost: float | None = None
    age: float | None = None
    """Set only where the sample teaches something."""
    gradient: float | None = None
    """The paper's estimate from the interval that this sync ends."""
    lease: int | None = None
    status: int | None = None
    error: str | None = None
    failed: bool = False
