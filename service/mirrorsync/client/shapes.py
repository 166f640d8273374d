"""The dictionaries that the client takes and gives. Times come back as RFC 3339 text, and durations as seconds."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal, NotRequired, Required, TypeAlias, TypedDict

Time: TypeAlias = float | str | datetime
Duration: TypeAlias = float | str | timedelta
Mode: TypeAlias = Literal["sync", "probe", "list"]
Role: TypeAlias = Literal["admin", "worker", "reader"]
Json: TypeAlias = dict[str, Any]


class Settings(TypedDict, total=False):
    budget: float | str
    min_interval: Duration
    max_interval: Duration
    learner: str
    gradient: str
    probe_probability: float | None
    learning_rate: float | None
    update_every: Duration | None
    update_at: Sequence[Time] | None
    max_cost: float
    host_delay: Duration
    host_concurrency: int
    burst: float | Literal["pass"] | None
    lease_duration: Duration
    retention: Duration
    seed: int | None
    partitions: int | None
    manual_clock: Time | None
    metadata: Json | None
    follow: Sequence[str] | None
    exclude: Sequence[str] | None
    depth: int | None
    max_urls: int | None


class Edit(TypedDict):
    host: str
    noticed_at: str
    fetched: int
    changed: int
    waiting: int


class Crawl(TypedDict):
    name: str
    budget: float
    min_interval: float
    max_interval: float
    learner: str
    gradient: str
    probe_probability: float
    learning_rate: float | None
    update_every: float | None
    update_at: list[str] | None
    max_cost: float
    host_delay: float
    host_concurrency: int
    burst: float
    burst_is_pass: bool
    saved: int
    edits: list[Edit]
    lease_duration: float
    retention: float
    seed: int
    partitions: int
    manual_clock: str | None
    now: str
    url_count: int
    active_url_count: int
    leases_out: int
    last_report_at: str | None
    last_lease_at: str | None
    next_update_at: str | None
    warnings: list[str]
    warning_codes: list[str]
    metadata: Json | None
    follow: list[str]
    exclude: list[str]
    depth: int | None
    site_folders: list[str]
    max_urls: int
    source_count: int
    pages: dict[str, int]


class NewUrl(TypedDict, total=False):
    url: Required[str]
    importance: float
    synced_at: Time
    modified_at: Time
    metadata: Json


class ListedUrl(TypedDict, total=False):
    url: Required[str]
    importance: float
    modified_at: Time


class NewSource(TypedDict, total=False):
    url: Required[str]
    kind: Literal["list", "site"]
    prune: bool
    include: Sequence[str]
    exclude: Sequence[str]
    confirm_prune: bool


class Source(TypedDict):
    url: str
    kind: Literal["list", "site"]
    folder: str | None
    parent: str | None
    prune: bool
    include: list[str]
    exclude: list[str]
    url_count: int
    source_count: int
    last_read_at: str | None
    next_read_at: str | None
    interval: float | None
    error: str | None
    held_removals: int
    signals_checked: float
    signals_true: float
    changes_seen: float
    changes_announced: float
    record: str


class UrlChange(TypedDict, total=False):
    url: Required[str]
    importance: float
    paused: bool
    sync_now: bool
    metadata: Json | None


class Host(TypedDict):
    host: str
    url_count: int
    rate: float
    delay: float
    paused: bool
    capped: bool
    failures: int
    closed_until: str | None
    outage_since: str | None
    leases_out: int
    state: str
    held_back: str | None


class Clock(TypedDict):
    now: str
    next_update_at: str | None


class Update(TypedDict):
    ran_at: str
    urls: int
    samples: int
    fetches: int
    seconds: float
    staleness: float | None
    round_robin_staleness: float | None


class HostChange(TypedDict, total=False):
    delay: Duration | None
    paused: bool
    sync_now: bool


class NextPlay(TypedDict):
    mode: Mode
    due_at: str


class Url(TypedDict):
    url: str
    importance: float
    rate: float
    state: str
    paused: bool
    failures: int
    last_sync_at: str | None
    next_sync_at: str | None
    next_play: NextPlay | None
    metadata: Json | None
    moved_from: str | None
    modified_at: str | None
    last_change_at: str | None
    last_error: str | None


class Play(NextPlay):
    url: str


class Found(TypedDict):
    by: Literal["link", "source"]
    twin: str | None
    is_merged: bool


class SiteRead(TypedDict):
    folder: str | None
    home: str | None


class LeasedPlay(Play):
    lease: str
    expires_at: str
    etag: str | None
    last_modified: str | None
    fingerprint: str | None
    metadata: Json | None
    memo: str | None
    host_delay: float
    found: NotRequired[Found]
    site: NotRequired[SiteRead]


class Leases(TypedDict):
    plays: list[LeasedPlay]
    next_due_at: str | None
    settings_digest: NotRequired[str]


class Terms(TypedDict):
    lease: str
    host_delay: float
    metadata: Json | None


class Observation(TypedDict, total=False):
    lease: str
    url: str
    mode: Mode
    observed_at: Time
    cost: float | None
    fingerprint: str | None
    status: int | None
    error: str | None
    retry_after: float | str | None
    etag: str | None
    last_modified: str | None
    moved_to: str | None
    crawl_delay: float | None
    memo: str | None
    links: list[str]
    content_digest: str | None
    same_as: str | None
    left_out: dict[str, list[str]]
    title: str | None
    diff: str | None


class Sample(TypedDict):
    url: str
    mode: Mode
    observed_at: str
    cost: float | None
    age: float | None
    failed: bool
    status: int | None
    error: str | None


class Change(TypedDict):
    url: str
    observed_at: str
    cost: float | None
    metadata: Json | None


class Changes(TypedDict):
    changes: list[Change]
    next_cursor: str | None
    resume_cursor: str
    missed: NotRequired[bool]


class Event(TypedDict):
    id: str
    kind: str
    url: str
    at: str
    fingerprint: str | None
    metadata: Json | None
    moved_from: str | None
    title: str | None
    diff: str | None
    partition: NotRequired[int]


class Events(TypedDict):
    events: list[Event]
    next_cursor: str | None
    resume_cursor: str
    missed: NotRequired[bool]


class Subscription(TypedDict):
    name: str
    receiver: str
    kinds: list[str]
    patterns: list[str]
    created_at: str
    pending: int
    last_sent_at: str | None
    error: str | None
    failing_since: str | None
    retry_at: str | None
    missed_at: str | None
    destination: str | None
    alert_after: float | None
    refused_event: int | None
    note: str | None
    noted_at: str | None
    secret: NotRequired[str | None]


class SubscriptionChanges(TypedDict, total=False):
    kinds: Sequence[str] | None
    patterns: Sequence[str] | None
    alert_after: Duration | None


class ForecastPoint(TypedDict):
    budget: float
    staleness: float
    round_robin_staleness: float


class Forecast(TypedDict):
    budget: float
    samples_per_url: float
    enough_samples: bool
    note: str | None
    staleness: float | None
    round_robin_staleness: float | None
    curve: list[ForecastPoint]
    budget_needed: float | None


class Explanation(TypedDict):
    url: str
    rate: float
    samples: float
    stale_probability: float | None
    held_by: str
    reason: str
    curve: list[dict[str, float]]
    signal_trust: float | None
    hurry: float
    signals: int


class Token(TypedDict):
    id: str
    role: Role
    crawl: str | None
    name: str | None
    created_at: str
    secret: NotRequired[str]


class Located(TypedDict):
    is_accepted: bool


class LeftOut(TypedDict):
    reason: str
    count: int
    examples: list[str]
    message: str


class Requested(TypedDict):
    requested: int


class Rejection(TypedDict):
    index: int
    code: str
    message: str


class _Batch(TypedDict):
    rejected: list[Rejection]


class Added(_Batch):
    added: int
    existing: int


class Listed(_Batch):
    added: int
    signals: int


class Imported(Added):
    left_out: int
    fetches: int
    failures: int
    samples: int
    changes: int
    duplicate: int
    noisy: int
    noisy_urls: list[str]


class Changed(_Batch):
    changed: int


class Removed(_Batch):
    removed: int


class Pruned(Removed):
    urls: list[str]
    waiting: int


class Reported(_Batch):
    accepted: int
    added: int
    duplicate: int


class Extended(_Batch):
    extended: int
    expires_at: str


class Checked(_Batch):
    plays: list[Terms]


class Released(_Batch):
    released: int
