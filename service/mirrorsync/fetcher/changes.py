"""The line that the worker prints for each thing that happens to a page."""

from collections.abc import Callable
from typing import Literal, TypeAlias, TypedDict

from mirrorsync.client.shapes import Json

Kind: TypeAlias = Literal["new", "changed", "moved", "gone", "back", "removed"]


class Change(TypedDict):
    url: str
    change: Kind
    path: str | None
    observed_at: str
    fingerprint: str | None
    metadata: Json | None
    moved_from: str | None
    title: str | None
    diff: str | None
    crawl: str


Announce: TypeAlias = Callable[[Change], None]
