"""The items of requests, as the use cases get them: validated, with times in Unix seconds and metadata as JSON text.

`api.requests` and `client.shapes` declare the same fields for the wire, and a test holds the three together.
"""

from typing import Literal, NamedTuple, Required, TypedDict

from mirrorsync.scheduling.leases import Mode
from mirrorsync.sites.left_out import Reason


class ListedSource(TypedDict, total=False):
    url: Required[str]
    modified_at: float | None


class NewUrl(TypedDict, total=False):
    url: Required[str]
    importance: float | None
    synced_at: float | None
    modified_at: float | None
    metadata: str | None


class UrlChange(TypedDict, total=False):
    url: Required[str]
    importance: float | None
    paused: bool | None
    sync_now: bool | None
    metadata: str | None


class HostChange(TypedDict, total=False):
    delay: float | None
    paused: bool
    sync_now: bool


class NewSource(TypedDict, total=False):
    url: Required[str]
    kind: Literal["list", "site"] | None
    prune: bool | None
    include: list[str] | None
    exclude: list[str] | None
    confirm_prune: bool | None


class RetryAfter(NamedTuple):
    seconds: float
    is_date: bool


class NewObservation(TypedDict, total=False):
    lease: str | None
    url: str | None
    mode: Mode | None
    observed_at: float | None
    cost: float | None
    fingerprint: str | None
    status: int | None
    error: str | None
    retry_after: RetryAfter | None
    crawl_delay: float | None
    etag: str | None
    last_modified: str | None
    memo: str | None
    moved_to: str | None
    title: str | None
    diff: str | None
    links: list[str] | None
    content_digest: str | None
    same_as: str | None
    left_out: dict[Reason, list[str]] | None
