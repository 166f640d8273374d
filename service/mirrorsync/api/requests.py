"""The bodies of requests. In a batch, an item that does not fit is set aside, so that the others are kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Required

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    with_config,
)
from typing_extensions import TypedDict

from mirrorsync.api import values
from mirrorsync.api.problems import describe
from mirrorsync.api.values import MAX_ITEMS, Address, Duration, Flag, Interval, Label, Metadata, Time, Weight
from mirrorsync.auth.tokens import Role
from mirrorsync.crawls.errors import Batch, Rejected
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.scheduling.leases import Mode
from mirrorsync.scheduling.placement import MOST_PARTITIONS
from mirrorsync.scheduling.state import EventKind
from mirrorsync.sites.left_out import Reason

_PAGE = "https://example.org/news"
_SITEMAP = "https://example.org/sitemap.xml"
_LEASE = "the lease of a play"


@dataclass(frozen=True)
class _BadItem:
    message: str


def set_aside(whole: str) -> WrapValidator:
    def validate(value: object, handler: ValidatorFunctionWrapHandler) -> object:
        try:
            return handler(value)
        except ValidationError as error:
            return _BadItem(describe(error.errors(include_url=False), whole))

    return WrapValidator(validate)


def batch_of(items: Sequence[object], first_index: int = 0) -> Batch[Any]:
    """A bad date is listed among the rejections, and its item is kept without it."""
    batch: Batch[Any] = Batch({})
    for index, item in enumerate(items, first_index):
        if isinstance(item, _BadItem):
            batch.rejected.append(Rejected(index, "invalid", item.message))
            continue
        if isinstance(item, dict) and isinstance(date := item.get("modified_at"), values.BadDate):
            batch.rejected.append(Rejected(index, "bad_date", f"modified_at {date.problem}. The URL was kept."))
            del item["modified_at"]
        batch.items[index] = item
    return batch


def closed(*examples: Any) -> ConfigDict:
    return ConfigDict(extra="forbid", json_schema_extra={"examples": list(examples)} if examples else None)


_A_BATCH = Field(max_length=MAX_ITEMS)


@with_config(closed({"budget": "500/day", "max_interval": "30d"}))
class CrawlSettings(TypedDict, total=False):
    """`budget` is required to create a crawl. null stands for the default."""

    budget: values.Rate
    min_interval: Interval | None
    max_interval: Interval | None
    learner: Algorithm | None
    gradient: Gradient | None
    probe_probability: Annotated[float, Field(strict=True, ge=0, le=1, allow_inf_nan=False)] | None
    learning_rate: Weight | None
    update_every: Interval | None
    update_at: Annotated[list[Time], _A_BATCH, AfterValidator(lambda times: sorted(set(times)))] | None
    max_cost: Weight | None
    host_delay: Duration | None
    host_concurrency: Annotated[int, Field(strict=True, ge=1, le=1_000_000)] | None
    burst: values.Burst | None
    lease_duration: Interval | None
    retention: Duration | None
    follow: values.Patterns | None
    exclude: values.Exclusions | None
    depth: Annotated[int, Field(strict=True, ge=0, le=1_000_000)] | None
    max_urls: Annotated[int, Field(strict=True, ge=1, le=10**12)] | None
    metadata: Metadata | None
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] | None
    manual_clock: Time | None
    partitions: Annotated[int, Field(strict=True, ge=1, le=MOST_PARTITIONS)] | None


@with_config(closed({"now": "2026-01-06T00:00:00Z"}))
class ClockMove(TypedDict):
    now: Time


@with_config(closed())
class NewUrl(TypedDict, total=False):
    url: Required[Address]
    importance: Weight | None
    synced_at: Time | None
    modified_at: values.Date | None
    metadata: Metadata | None


def _as_object(value: object, handler: ValidatorFunctionWrapHandler) -> object:
    return handler({"url": value} if isinstance(value, str) else value)


def _or_address(item: Any) -> WrapValidator:
    """Lets a bare address stand for an item that has only its `url`."""
    return WrapValidator(_as_object, json_schema_input_type=Address | item)


@with_config(closed({"urls": [_PAGE, {"url": "https://example.org/prices", "importance": 5}]}))
class NewUrls(TypedDict):
    urls: Annotated[
        list[Annotated[NewUrl, _or_address(NewUrl), set_aside("item")]],
        _A_BATCH,
    ]


@with_config(closed())
class UrlChange(TypedDict, total=False):
    url: Required[Address]
    importance: Weight | None
    paused: Flag | None
    sync_now: Flag | None
    metadata: Metadata | None


@with_config(closed({"urls": [{"url": _PAGE, "sync_now": True}]}))
class UrlChanges(TypedDict):
    urls: Annotated[list[Annotated[UrlChange, set_aside("item")]], _A_BATCH]


@with_config(closed({"urls": [_PAGE]}))
class UrlsToRemove(TypedDict):
    urls: Annotated[list[Annotated[Address, set_aside("url")]], _A_BATCH]


@with_config(closed({"urls": [_PAGE], "missing": 1, "listed": 99}))
class UrlsToPrune(UrlsToRemove, total=False):
    """`urls` is a batch of the `missing` URLs, which have left a list that still holds `listed` of its earlier ones."""

    missing: Required[Annotated[int, Field(strict=True, ge=0, le=10**12)]]
    listed: Required[Annotated[int, Field(strict=True, ge=0, le=10**12)]]
    confirm: Flag | None


@with_config(closed({"delay": "10s"}))
class HostChange(TypedDict, total=False):
    """A null `delay` returns the host to the crawl's `host_delay`."""

    delay: Duration | None
    paused: Flag
    sync_now: Flag


@with_config(closed({"limit": 10, "worker": "fetcher-1"}))
class LeaseRequest(TypedDict, total=False):
    """With `wait`, an empty answer is held back for up to that long, until a play is due."""

    limit: Required[Annotated[int, Field(strict=True, ge=1, le=MAX_ITEMS)]]
    worker: Label | None
    wait: values.Wait | None
    sources: Flag | None
    sites: Flag | None


@with_config(closed({"leases": [_LEASE]}))
class Leases(TypedDict):
    leases: Annotated[list[Annotated[Label, set_aside("lease")]], _A_BATCH]


@with_config(closed({"leases": [_LEASE], "duration": "10m"}))
class Extension(Leases, total=False):
    duration: Interval | None


@with_config(closed())
class NewObservation(TypedDict, total=False):
    """Name the play by `lease`, or by `url`, `mode` and `observed_at`."""

    lease: Label | None
    url: Address | None
    mode: Mode | None
    observed_at: Time | None
    cost: values.Cost | None
    fingerprint: Label | None
    status: Annotated[int, Field(strict=True, ge=100, le=999)] | None
    error: values.Message | None
    retry_after: values.RetryAfterValue | None
    crawl_delay: Duration | None
    etag: values.Header | None
    last_modified: values.Header | None
    memo: Label | None
    moved_to: Address | None
    title: values.Message | None
    diff: values.Diff | None
    links: values.Links | None
    content_digest: Label | None
    same_as: Address | None
    left_out: dict[Reason, values.Links] | None


@with_config(closed({"observations": [{"url": _PAGE, "mode": "sync", "observed_at": 1767571200, "cost": 1}]}))
class NewObservations(TypedDict):
    observations: Annotated[list[Annotated[NewObservation, set_aside("item")]], _A_BATCH]


@with_config(closed())
class NewSource(TypedDict, total=False):
    """`confirm_prune` removes the URLs that are held back because so many left the source at once."""

    url: Required[Address]
    kind: Literal["list", "site"] | None
    prune: Flag | None
    include: values.Patterns | None
    exclude: values.Patterns | None
    confirm_prune: Flag | None


@with_config(closed({"sources": [{"url": _SITEMAP, "prune": True}]}))
class NewSources(TypedDict):
    sources: Annotated[list[Annotated[NewSource, _or_address(NewSource), set_aside("item")]], _A_BATCH]


@with_config(closed({"sources": [_SITEMAP]}))
class SourcesToRemove(TypedDict):
    sources: Annotated[list[Annotated[Address, set_aside("source")]], _A_BATCH]


@with_config(closed())
class ListedSource(TypedDict, total=False):
    url: Required[Address]
    modified_at: values.Date | None


@with_config(closed())
class ListedUrl(ListedSource, total=False):
    importance: Weight | None


@with_config(closed({"lease": _LEASE, "urls": [{"url": _PAGE, "modified_at": "2026-01-05"}]}))
class Listing(TypedDict, total=False):
    lease: Required[Label]
    urls: Annotated[list[Annotated[ListedUrl, _or_address(ListedUrl), set_aside("item")]], _A_BATCH] | None
    sources: Annotated[list[Annotated[ListedSource, _or_address(ListedSource), set_aside("item")]], _A_BATCH] | None


@with_config(closed({"receiver": "https://example.org/hook", "kinds": ["changed"], "patterns": ["*/pricing*"]}))
class NewSubscription(TypedDict, total=False):
    """`receiver` is a webhook's URL or an Apprise address. With no `kinds` or `patterns`, every event is sent."""

    receiver: Required[values.Receiver]
    name: values.Name | None
    kinds: Annotated[list[EventKind], Field(max_length=100)] | None
    patterns: values.Patterns | None
    secret: Label | None
    alert_after: values.Interval | None


@with_config(closed({"alert_after": "6h"}))
class SubscriptionChange(TypedDict, total=False):
    """A null `kinds` or `patterns` lets every event through, and a null `alert_after` ends the alerts."""

    kinds: Annotated[list[EventKind], Field(max_length=100)] | None
    patterns: values.Patterns | None
    alert_after: values.Interval | None


@with_config(closed({"event": 812}))
class EventToSkip(TypedDict):
    event: Annotated[int, Field(strict=True, ge=1, lt=2**53)]


@with_config(closed({"lease": _LEASE, "folder": "https://example.org/", "start": _PAGE, "is_permanent": True}))
class SiteLanding(TypedDict):
    """`is_permanent` is false if a temporary redirect has led out of the folder that the read began in."""

    lease: Label
    folder: Address
    start: Address
    is_permanent: Flag


@with_config(closed({"role": "worker", "crawl": "docs", "name": "fetchers"}))
class NewToken(TypedDict, total=False):
    role: Required[Role]
    crawl: values.Name | None
    name: Label | None
