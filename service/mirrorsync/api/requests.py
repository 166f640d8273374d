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

_PAGE = "https://example.org/news"
_LEASE = "the lease of a play"


@dataclass(frozen=True)
class _BadItem:
    message: str


def _set_aside(whole: str) -> WrapValidator:
    def validate(value: object, handler: ValidatorFunctionWrapHandler) -> object:
        try:
            return handler(value)
        except ValidationError as error:
            return _BadItem(describe(error.errors(include_url=False), whole))

    return WrapValidator(validate)


def batch_of(items: Sequence[object]) -> Batch[Any]:
    good = {index: item for index, item in enumerate(items) if not isinstance(item, _BadItem)}
    bad = [Rejected(index, "invalid", item.message) for index, item in enumerate(items) if isinstance(item, _BadItem)]
    return Batch(good, bad)


def _closed(*examples: Any) -> ConfigDict:
    return ConfigDict(extra="forbid", json_schema_extra={"examples": list(examples)} if examples else None)


_A_BATCH = Field(max_length=MAX_ITEMS)


@with_config(_closed({"budget": "500/day", "max_interval": "30d"}))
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
    burst: Annotated[float, Field(strict=True, ge=1, le=1e12, allow_inf_nan=False)] | None
    lease_duration: Interval | None
    retention: Duration | None
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] | None
    manual_clock: Time | None


@with_config(_closed({"now": "2026-01-06T00:00:00Z"}))
class ClockMove(TypedDict):
    now: Time


@with_config(_closed())
class NewUrl(TypedDict, total=False):
    url: Required[Address]
    importance: Weight | None
    synced_at: Time | None
    metadata: Metadata | None


def _as_object(value: object, handler: ValidatorFunctionWrapHandler) -> object:
    return handler({"url": value} if isinstance(value, str) else value)


@with_config(_closed({"urls": [_PAGE, {"url": "https://example.org/prices", "importance": 5}]}))
class NewUrls(TypedDict):
    urls: Annotated[
        list[Annotated[NewUrl, WrapValidator(_as_object, json_schema_input_type=Address | NewUrl), _set_aside("item")]],
        _A_BATCH,
    ]


@with_config(_closed())
class UrlChange(TypedDict, total=False):
    url: Required[Address]
    importance: Weight | None
    paused: Flag | None
    sync_now: Flag | None
    metadata: Metadata | None


@with_config(_closed({"urls": [{"url": _PAGE, "sync_now": True}]}))
class UrlChanges(TypedDict):
    urls: Annotated[list[Annotated[UrlChange, _set_aside("item")]], _A_BATCH]


@with_config(_closed({"urls": [_PAGE]}))
class UrlsToRemove(TypedDict):
    urls: Annotated[list[Annotated[Address, _set_aside("url")]], _A_BATCH]


@with_config(_closed({"delay": "10s"}))
class HostChange(TypedDict, total=False):
    """A null `delay` returns the host to the crawl's `host_delay`."""

    delay: Duration | None
    paused: Flag


@with_config(_closed({"limit": 10, "worker": "fetcher-1"}))
class LeaseRequest(TypedDict, total=False):
    """With `wait`, an empty answer is held back for up to that long, until a play is due."""

    limit: Required[Annotated[int, Field(strict=True, ge=1, le=MAX_ITEMS)]]
    worker: Label | None
    wait: values.Wait | None


@with_config(_closed({"leases": [_LEASE]}))
class Leases(TypedDict):
    leases: Annotated[list[Annotated[Label, _set_aside("lease")]], _A_BATCH]


@with_config(_closed({"leases": [_LEASE], "duration": "10m"}))
class Extension(Leases, total=False):
    duration: Interval | None


@with_config(_closed())
class Report(TypedDict, total=False):
    """Name the play by `lease`, or by `url`, `mode` and `observed_at`."""

    lease: Label | None
    url: Address | None
    mode: Literal["sync", "probe"] | None
    observed_at: Time | None
    cost: values.Cost | None
    fingerprint: Label | None
    status: Annotated[int, Field(strict=True, ge=100, le=999)] | None
    error: values.Message | None
    retry_after: values.RetryAfterValue | None
    crawl_delay: Duration | None
    etag: values.Header | None
    last_modified: values.Header | None
    moved_to: Address | None


@with_config(_closed({"observations": [{"url": _PAGE, "mode": "sync", "observed_at": 1767571200, "cost": 1}]}))
class Reports(TypedDict):
    observations: Annotated[list[Annotated[Report, _set_aside("item")]], _A_BATCH]


@with_config(_closed({"role": "worker", "crawl": "docs", "name": "fetchers"}))
class NewToken(TypedDict, total=False):
    role: Required[Role]
    crawl: values.Name | None
    name: Label | None
