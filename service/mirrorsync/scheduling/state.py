"""The stored records of a crawl, a host, a URL and an observation. Each field is a column of the same name."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, TypeAlias

from mirrorsync.learning.region import RateBounds, rate_bounds
from mirrorsync.scheduling.settings import LEAST_BURST, Settings
from mirrorsync.units import whole_microseconds

UrlState: TypeAlias = Literal["new", "active", "failing", "gone", "paused"]
HostHealth: TypeAlias = Literal["up", "suspect", "down"]
EventKind: TypeAlias = Literal["new", "changed", "moved", "gone", "back", "removed"]

_TRIALS_AT_ONCE = 3


class SyncReason(IntEnum):
    """What sets the time of a URL's next sync. For all but `RATE`, that time is `Schedule.fixed_at`."""

    RATE = 0
    FIRST_FETCH = 1
    REQUEST = 2
    """Someone asked for it, with `sync_now`."""
    RETRY = 3
    """The last fetch failed."""
    RECHECK = 4
    """The page is gone or has moved, and may have come back."""
    CATCH_UP = 5
    """A retry or recheck that is likely to succeed, and so does not wait for the retries' allowance."""
    UPDATE = 6
    """The paper's algorithm forces a sync after some updates."""
    TRIAL = 7
    """Its fetch helps to decide whether its host is down."""
    AFTER_THIS_ONE = 8
    """A `CATCH_UP` that the fetch which is under way does not answer."""


class Availability(IntEnum):
    """Whether an address gives its page. Only a `LIVE` one has a share of the budget."""

    LIVE = 0
    UNREACHABLE = 1
    """It has failed several times in a row."""
    GONE = 2
    MOVED = 3
    """An old address, which is only rechecked. It is not among the crawl's URLs."""


class AliasKind(IntEnum):
    """How an address came to stand for another URL."""

    MERGED = 0
    """It was a URL of its own, and redirects to one that the crawl held already."""
    RENAMED = 1
    """The URL itself had this address before it moved."""
    UNDONE = 2
    """The URL moved to this address, and the move was taken back."""


@dataclass(slots=True)
class Bucket:
    """A crawl's unspent budget. See `pacing`."""

    allowance: float = 0.0
    allowance_at: float | None = None
    unspent: float = 0.0
    retry_allowance: float = 0.0
    sample_allowance: float = 0.0
    extra_plays: int = 0
    borrowed: float = 0.0
    """The fetches that hurried syncs in the plan have taken early. See `saving`."""
    short_part: float = 0.0
    """What the savings lacked after the last lease request, as a part of a pass."""
    recent_gap: float = 0.0
    recently_leased: float = 0.0
    recently_lost: float = 0.0


@dataclass(slots=True)
class Partitioning:
    """A crawl with several partitions is a *parent* that holds no URL, and a hidden crawl for each partition."""

    partitions: int = 1
    partition_number: int | None = None
    """Set on a partition."""
    standings: str | None = None
    """What a parent knows of its partitions, as JSON."""
    revision: int = 0
    """Counts the times that a parent has shared out its budget. A partition holds the last that it took."""
    urls_elsewhere: int = 0
    """About how many URLs the other partitions hold."""
    whole_period: float | None = None
    """The time between the parent's updates, where that is automatic."""
    demand: float | None = None
    """The mean rate at which a partition's price would be 1."""

    @property
    def is_parent(self) -> bool:
        return self.partitions > 1 and self.partition_number is None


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
    clock_stepped_back: bool = False
    """Stored times may lie in the future until the next repair."""

    url_count: int = 0
    new_count: int = 0
    failing_count: int = 0
    gone_count: int = 0
    moved_count: int = 0
    # These two count only the URLs that draw on the budget: live, not paused, and not on an idle host.
    active_count: int = 0
    share_total: float = 0.0
    learned_total: float = 0.0
    """The learned shares of all URLs."""
    share_factor: float = 1.0
    """Share over learned share, for a URL that no bound or cap holds."""
    importance_unit: float = 1.0
    """The geometric mean of the importances, as of the last repair."""
    drift: float = 0.0
    """How much share has come or gone since stored rates and due times were last repaired."""
    lanes: int = 0
    """A bit for each lane that has been used."""
    costs_given: bool = False
    """Whether a worker has ever reported a cost of its own. If not, `max_cost` only stands for "changed"."""

    # Ids are handed out under the crawl's lock, so they commit in order.
    last_url_id: int = 0
    last_host_id: int = 0
    last_source_id: int = 0
    last_observation_id: int = 0
    last_event_id: int = 0
    last_lease: int = 0
    leases_out: int = 0
    lease_journal: bytes | None = None
    """What the latest leases have changed, in place of their rows. See `store.journal`."""
    changes_dropped_through: int = 0
    events_dropped_through: int = 0
    """With the one above, the last id that retention has deleted from a feed."""

    bucket: Bucket = field(default_factory=Bucket)
    partitioning: Partitioning = field(default_factory=Partitioning)
    last_worker: str | None = None
    last_report_at: float | None = None

    # See `signals`.
    has_dates: bool = False
    """Whether any URL has been given a `modified_at`."""
    price: float = 0.0
    extra_fetches: float = 0.0
    extra_rate: float = 0.0
    reserved_rate: float = 0.0
    next_day_end: float | None = None
    """The earliest `Url.day_ends_at`."""

    edit_priors: bytes | None = None
    """How often its groups are edited, by kind and size. None until an update has had samples."""
    has_reviews: bool = False
    """Whether the URLs of some group are still to be looked at, since its evidence has risen."""

    source_count: int = 0
    """Without the children of indexes."""
    child_source_count: int = 0
    next_read_at: float | None = None
    """The earliest `Source.due_at`."""
    removals: int = 0
    """Counts the requests that removed URLs, after which a source's unchanged entries must be looked up again."""
    site_revision: int = 0
    """Counts the changes of its sites' folders, so that workers know when to read them again."""
    full_at: float | None = None
    """When `max_urls` last turned a URL away."""

    stamp: int = 0
    """A random number that every write replaces."""

    @property
    def follows_links(self) -> bool:
        return bool(self.settings.follow or self.site_revision)

    @property
    def one_pass(self) -> int:
        return self.url_count + self.source_count + self.child_source_count + LEAST_BURST

    @property
    def burst(self) -> float:
        burst = self.settings.burst
        return self.one_pass if burst == "pass" else self.settings.default_burst if burst is None else burst

    @property
    def timed_budget(self) -> float:
        """What the rates add up to: the budget, less what probes, signals and reads of sources take."""
        return self.settings.sync_budget - self.reserved_rate

    @property
    def scale(self) -> float:
        """Turns a share into a rate. A change of the URLs or the budget moves this, and rewrites no row."""
        return self.timed_budget / (self.share_total if self.active_count else 1)

    @property
    def mean_share(self) -> float:
        return self.share_total / self.active_count if self.active_count else 1.0

    @property
    def mean_learned_share(self) -> float:
        return self.learned_total / self.url_count if self.url_count and self.learned_total > 0 else 1.0

    @property
    def mean_interval(self) -> float:
        """The crawl's unit of time. Paused and failing URLs count, or a pause would make evidence fade in no time."""
        return max(self.url_count - self.gone_count, 1) / self.settings.budget

    @property
    def bounds(self) -> RateBounds:
        settings = self.settings
        mean_rate = self.timed_budget / max(self.active_count, 1)
        return rate_bounds(mean_rate, settings.min_interval, settings.max_interval, settings.epsilon)

    def update_after(self, time: float) -> float | None:
        if period := self.partitioning.whole_period:
            return whole_microseconds(time + period)
        return self.settings.update_after(time, self.started_at, self.url_count)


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

    # See `health`.
    backoff_until: float = 0.0
    closed_at: float = 0.0
    """When that wait began."""
    reads_held_until: float = 0.0
    failures: int = 0
    """The URLs that have failed since its last success."""
    failure_run: int = 1
    """Numbers the stretches between successes, so that a URL counts once in each."""
    failing_since: float | None = None
    last_error: str | None = None
    trials: str = ""
    """The ids of the URLs whose fetches decide its state, with spaces between them."""
    outage_since: float | None = None
    backoffs: int = 0
    sample_retry_at: float = 0.0
    caught_up_at: float | None = None

    edited_at: float | None = None
    """When it last seemed to have been edited."""
    swept: int = 0
    swept_changes: int = 0
    """With `swept`, the hurried syncs since then, and those of them that found a change."""

    url_count: int = 0
    active_count: int = 0
    share_total: float = 0.0
    share_factor: float | None = None
    """Replaces the crawl's, on a host that can reach its cap."""

    # See `queues`.
    lanes: int = 0
    """A bit for each lane of its own queue that may hold a URL."""
    lane: int = 0
    head: int = 0
    retry_head: int = 0
    read_due_at: float | None = None
    """The earliest `due_at` of its sources."""

    # What a lease changes comes last. See `store.journal`.
    leases_out: int = 0
    last_leased_at: float = -1e10
    """At first, longer ago than any delay."""
    last_retry_at: float = -1e10
    first_fetch_next: bool = False
    """Whose turn it is when both a new and a known URL are due."""
    ready_at: float | None = None
    """When the URL `head`, the first of its own queue in `lane`, can go out. None if it has none, or is closed."""
    retry_ready_at: float | None = None
    """The same for `retry_head`, in its lane of retries."""
    read_ready_at: float | None = None
    """The same for the first read of a source."""

    @property
    def state(self) -> HostHealth:
        return "down" if self.outage_since is not None else "suspect" if self.trials else "up"

    @property
    def trial_ids(self) -> list[int]:
        return list(map(int, self.trials.split()))

    @property
    def closed_until(self) -> float:
        return self.blocked_until if self.blocked_until > self.backoff_until else self.backoff_until

    @property
    def is_idle(self) -> bool:
        """Whether its URLs have given up their shares of the budget."""
        return self.paused or self.outage_since is not None

    @property
    def is_queued(self) -> bool:
        return not (self.ready_at is None and self.retry_ready_at is None and self.read_ready_at is None)

    def delay_under(self, settings: Settings) -> float:
        delay = settings.host_delay if self.delay is None else self.delay
        return delay if delay > self.crawl_delay else self.crawl_delay

    def cap_under(self, settings: Settings) -> float:
        """The most that its rates may add up to."""
        delay = self.delay_under(settings)
        return 1 / (delay * (1 + settings.epsilon)) if delay else math.inf

    def counts_leases(self, settings: Settings) -> bool:
        """Whether the number of its leases that are out is limited."""
        return self.outage_since is not None or self.delay_under(settings) > 0

    def is_limited(self, settings: Settings, now: float) -> bool:
        return self.counts_leases(settings) or self.paused or self.closed_until > now

    def opens_at(self, settings: Settings) -> float | None:
        """When it can take another lease. None while that waits on a person or a worker."""
        return self._free_at(settings, self.closed_until)

    def opens_for_reads_at(self, settings: Settings) -> float | None:
        """Its sources are read while it is down, since a good read is the first sign that it is back."""
        return self._free_at(settings, max(self.blocked_until, self.reads_held_until))

    def _free_at(self, settings: Settings, closed_until: float) -> float | None:
        if self.paused or (self.outage_since is not None and self.leases_out >= _TRIALS_AT_ONCE):
            return None
        if not (delay := self.delay_under(settings)):
            return closed_until
        if self.leases_out >= settings.host_concurrency:
            return None
        return max(closed_until, whole_microseconds(self.last_leased_at + delay))


@dataclass(slots=True)
class Url:
    """An address, and what fetches do not change about it."""

    id: int
    url_hash: int
    url: str
    host_id: int
    metadata: str | None = None
    moved_from: str | None = None
    alias_of: int | None = None
    """Set on an address that has moved: the id of the URL that it now stands for."""
    alias_kind: int = AliasKind.MERGED
    modified_at: float | None = None
    """The last date that the site gave for it."""
    day_ends_at: float | None = None
    """Set while that is a bare date whose day is not over, and so may hide another edit."""
    listed_only: bool = False
    """It came from a source and was never added directly, so pruning may remove it."""
    listed_elsewhere: bool = False
    """A source in another partition has listed it. Nothing tells when that ends, so it is never pruned."""
    source_id: int | None = None
    root_source_id: int | None = None
    """The source that last began to list it, and the index at the top of that one."""

    linked: bool = False
    """A link has led to it, and it was never added directly."""
    link_depth: int = 0
    """The fewest links that lead to it from a URL that was added or listed."""
    trail: str | None = None
    """See `sites.traps`."""
    twin: str | None = None
    """An address that may give the same page, or that it is merged into. Its own says that it stands alone."""
    spelling_hash: int | None = None

    @property
    def is_found(self) -> bool:
        """Whether nobody has added it by name, so that it may be merged or excluded."""
        return bool(self.linked or self.listed_only)

    @property
    def is_merged_twin(self) -> bool:
        return self.alias_of is not None and self.twin is not None

    @property
    def signal_record_id(self) -> int:
        """Whose record its dates start from: its source's, or failing that its host's."""
        return self.root_source_id or -self.host_id


@dataclass(slots=True)
class Schedule:
    """When a URL is fetched, and all else about it that fetches change."""

    id: int
    host_id: int
    importance: float
    share: float
    """Its part of the budget, within the bounds and its host's cap."""
    learned_share: float
    """Its part as the learner left it. Only an update changes this."""
    interval_start: float
    interval_number: int = 0
    span: float = 1.0
    """This interval's length, in units of 1/rate. It differs from 1 only to spread the early syncs of many URLs."""
    stitched_at: float | None = None
    """When an update or a signal last changed this interval. Its sync comes no earlier."""
    sync_reason: int = SyncReason.RATE
    fixed_at: float | None = None
    probe_spent: bool = False
    probe_cost: float | None = None
    last_sync_at: float | None = None
    last_observed_at: float | None = None
    last_change_at: float | None = None
    change_streak: int = 0
    """The syncs in a row that found it wholly stale."""

    signals: float = 0.0
    """Since its last sync."""
    signalled_at: float | None = None
    signal_worth: float = 0.0
    """What those make a sync worth, over the price of a fetch. From 1 up it is due at once."""
    hurry: float = 0.0
    """The intervals by which edits of its site bring its sync forward."""

    paused: bool = False
    availability: int = Availability.LIVE
    pending: bool = False
    """Takes part in the next update even without a new sample."""

    # See `health`. For an old address, `failures` counts the rechecks that did not bring it back.
    failures: int = 0
    errors: int = 0
    """Failures in a row other than a 404 or 410."""
    misses: int = 0
    """The 404s and 410s since its last success."""
    recheck_wait: float | None = None
    failing_since: float | None = None
    failure_run: int = 0
    fails_alone: bool = False
    """It failed both before and after a success on its host, so the fault is its own."""
    last_error: str | None = None

    expiries: int = 0
    fingerprint: str | None = None
    etag: str | None = None
    last_modified: str | None = None
    memo: str | None = None

    # What a lease changes comes last. See `store.journal`.
    lease: int | None = None
    holds_host: bool = False
    """Whether the lease counts towards the host's concurrency."""
    queue: int = 0
    due_at: float | None = None
    """When it comes to the front of `queue`. None while it is paused."""

    @property
    def active(self) -> bool:
        return not (self.paused or self.availability)

    @property
    def gone(self) -> bool:
        return self.availability == Availability.GONE

    @property
    def moved(self) -> bool:
        return self.availability == Availability.MOVED

    @property
    def state(self) -> UrlState:
        if self.paused or self.gone:
            return "paused" if self.paused else "gone"
        return "failing" if self.failures else "new" if self.last_sync_at is None else "active"

    @property
    def lease_expires_at(self) -> float | None:
        """A leased URL waits in the queue of leases, which is in order of expiry."""
        return None if self.lease is None else self.due_at

    def sync_at(self, time: float, reason: SyncReason) -> None:
        self.fixed_at, self.sync_reason = time, reason

    def sync_at_its_rate(self) -> None:
        self.fixed_at, self.sync_reason = None, SyncReason.RATE


@dataclass(slots=True)
class StoredObservation:
    id: int
    url_id: int
    """For a read of a source, minus the source's id."""
    is_probe: bool
    observed_at: float
    cost: float | None = None
    age: float | None = None
    """Set only where the observation is a sample: the age of the copy that the cost was seen on."""
    gradient: float | None = None
    """The paper's estimate from the interval that this sync ends."""
    lease: int | None = None
    status: int | None = None
    error: str | None = None
    failed: bool = False
    signals: float = 0.0
    """Those that the copy had had."""
    exposure: float = 0.0
    """Where it found a change, how far edits of its site were thought to have reached the copy."""


@dataclass(slots=True)
class Event:
    """It holds the URL as it was then, since that may move or be removed."""

    id: int
    kind: EventKind
    url_id: int
    at: float
    url: str = ""
    fingerprint: str | None = None
    metadata: str | None = None
    moved_from: str | None = None
    title: str | None = None
    diff: str | None = None
    partition_number: int | None = None
