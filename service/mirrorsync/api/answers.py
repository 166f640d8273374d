"""The bodies of answers. Durations are in seconds, and rates in fetches a second."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NotRequired, TypeAlias, cast

import numpy as np
import orjson
from pydantic import WithJsonSchema
from typing_extensions import TypedDict

from mirrorsync.auth.tokens import Role
from mirrorsync.crawls.errors import Batch, Rejected
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.queries.crawl_status import SiteEdit
from mirrorsync.queries.events import event_as_json
from mirrorsync.queries.pages import PageCounts
from mirrorsync.scheduling import state
from mirrorsync.scheduling.leases import Mode
from mirrorsync.scheduling.state import EventKind, HostHealth, UrlState
from mirrorsync.scheduling.warnings import WarningCode
from mirrorsync.sites.left_out import Reason
from mirrorsync.units import END_OF_TIME, format_time

Stamp: TypeAlias = Annotated[str, WithJsonSchema({"type": "string", "format": "date-time"})]
Metadata: TypeAlias = Annotated[Any, WithJsonSchema({"type": ["object", "null"]})]


def stamp(time: float | None) -> Stamp | None:
    return None if time is None else format_time(time)


def stamps(times: Sequence[float]) -> list[Stamp]:
    """`format_time` for a batch, at a fifth of the cost."""
    microseconds = np.rint(np.minimum(times, END_OF_TIME) * 1e6).astype("datetime64[us]")
    texts: list[str] = np.datetime_as_string(microseconds, timezone="UTC").tolist()
    return texts


def embedded(metadata: str | None) -> Metadata:
    return metadata and orjson.Fragment(metadata)


def rejections(batch: Batch[Any]) -> list[Rejected]:
    return sorted(batch.rejected, key=lambda each: each.index)


class Paged(TypedDict):
    next_cursor: str | None


class BatchAnswer(TypedDict):
    rejected: list[Rejected]


class Health(TypedDict):
    status: Literal["ok"]


class Edit(TypedDict):
    host: str
    noticed_at: Stamp
    fetched: int
    changed: int
    waiting: int


def edit_of(edit: SiteEdit) -> Edit:
    at = format_time(edit.noticed_at)
    return Edit(host=edit.host, noticed_at=at, fetched=edit.fetched, changed=edit.changed, waiting=edit.waiting)


class Crawl(TypedDict):
    name: str
    budget: float
    min_interval: float
    max_interval: float
    learner: Algorithm
    gradient: Gradient
    probe_probability: float
    learning_rate: float | None
    update_every: float | None
    update_at: list[Stamp] | None
    max_cost: float
    host_delay: float
    host_concurrency: int
    burst: float
    burst_is_pass: bool
    saved: int
    edits: list[Edit]
    lease_duration: float
    retention: float
    follow: Sequence[str]
    exclude: Sequence[str]
    depth: int | None
    site_folders: list[str]
    max_urls: int
    metadata: Metadata
    seed: int
    partitions: int
    manual_clock: Stamp | None
    now: Stamp
    url_count: int
    active_url_count: int
    pages: PageCounts
    source_count: int
    leases_out: int
    last_lease_at: Stamp | None
    last_worker: str | None
    last_report_at: Stamp | None
    next_update_at: Stamp | None
    warnings: list[str]
    warning_codes: list[WarningCode]


class Crawls(Paged):
    crawls: list[Crawl]


class Clock(TypedDict):
    now: Stamp
    next_update_at: Stamp | None


class Deleted(TypedDict):
    deleted: bool


class Added(BatchAnswer):
    added: int
    existing: int


class Changed(BatchAnswer):
    changed: int


class Removed(BatchAnswer):
    removed: int


class Pruned(Removed):
    urls: list[str]
    waiting: int


class NextPlay(TypedDict):
    mode: Mode
    due_at: Stamp


class Url(TypedDict):
    url: str
    importance: float
    rate: float
    last_sync_at: Stamp | None
    next_sync_at: Stamp | None
    next_play: NextPlay | None
    state: UrlState
    paused: bool
    failures: int
    metadata: Metadata
    moved_from: str | None
    modified_at: Stamp | None
    last_change_at: Stamp | None
    last_error: str | None


class Urls(Paged):
    urls: list[Url]


class Host(TypedDict):
    host: str
    url_count: int
    rate: float
    delay: float
    paused: bool
    capped: bool
    failures: int
    closed_until: Stamp | None
    outage_since: Stamp | None
    leases_out: int
    state: HostHealth
    held_back: str | None


class Hosts(Paged):
    hosts: list[Host]


class Play(NextPlay):
    url: str


class Plan(Paged):
    plays: list[Play]
    until: Stamp


class Found(TypedDict):
    """How a URL that nobody added by name was found. `twin` is an address that may give the same page."""

    by: Literal["link", "source"]
    twin: str | None
    is_merged: bool


class SiteRead(TypedDict):
    """The site's folder, once it has been read, and its start page, once it has moved."""

    folder: str | None
    home: str | None


class LeasedPlay(Play):
    lease: str
    expires_at: Stamp
    etag: str | None
    last_modified: str | None
    fingerprint: str | None
    memo: str | None
    metadata: Metadata
    host_delay: float
    found: NotRequired[Found]
    site: NotRequired[SiteRead]


class Leased(TypedDict):
    plays: list[LeasedPlay]
    next_due_at: Stamp | None
    settings_digest: NotRequired[str]


class Terms(TypedDict):
    lease: str
    host_delay: float
    metadata: Metadata


class Checked(BatchAnswer):
    plays: list[Terms]


class Extended(BatchAnswer):
    extended: int
    expires_at: Stamp


class Released(BatchAnswer):
    released: int


class Reported(BatchAnswer):
    accepted: int
    duplicate: int
    added: int


class Observation(TypedDict):
    url: str
    mode: Mode
    observed_at: Stamp
    cost: float | None
    age: float | None
    failed: bool
    status: int | None
    error: str | None


class Observations(Paged):
    observations: list[Observation]


class Change(TypedDict):
    url: str
    observed_at: Stamp
    cost: float | None
    metadata: Metadata


class Changes(Paged):
    changes: list[Change]
    resume_cursor: str
    missed: NotRequired[bool]


class Event(TypedDict):
    id: int
    kind: EventKind
    url: str
    at: Stamp
    fingerprint: str | None
    metadata: Metadata
    moved_from: str | None
    title: str | None
    diff: str | None
    partition: NotRequired[int]


def event_of(event: state.Event) -> Event:
    return cast(Event, event_as_json(event))


class Events(Paged):
    events: list[Event]
    resume_cursor: str
    missed: bool


class Subscription(TypedDict):
    name: str
    receiver: str
    kinds: list[EventKind]
    patterns: list[str]
    created_at: Stamp
    pending: int
    last_sent_at: Stamp | None
    error: str | None
    failing_since: Stamp | None
    retry_at: Stamp | None
    missed_at: Stamp | None
    destination: str | None
    alert_after: float | None
    refused_event: int | None
    note: str | None
    noted_at: Stamp | None


class SubscriptionWithSecret(Subscription):
    secret: str | None


class Delivered(TypedDict):
    delivered: bool


class Subscriptions(Paged):
    subscriptions: list[Subscription]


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
    last_read_at: Stamp | None
    next_read_at: Stamp | None
    interval: float | None
    error: str | None
    held_removals: int
    signals_checked: int
    signals_true: int
    changes_seen: int
    changes_announced: int
    record: str


class Sources(Paged):
    sources: list[Source]


class Located(TypedDict):
    is_accepted: bool


class LeftOut(TypedDict):
    reason: Reason
    count: int
    examples: list[str]
    message: str


class LeftOutGroups(Paged):
    left_out: list[LeftOut]


class Requested(TypedDict):
    requested: int


class Listed(BatchAnswer):
    added: int
    signals: int


class Update(TypedDict):
    ran_at: Stamp
    urls: int
    samples: int
    fetches: int
    seconds: float
    staleness: float | None
    round_robin_staleness: float | None


class Updates(Paged):
    updates: list[Update]


class Token(TypedDict):
    id: str
    role: Role
    crawl: str | None
    name: str | None
    created_at: Stamp


class TokenWithSecret(Token):
    secret: str


class Tokens(Paged):
    tokens: list[Token]
