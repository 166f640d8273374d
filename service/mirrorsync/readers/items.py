"""What a read yields, and how it fails."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

from mirrorsync.printable import printable


class SourceError(Exception):
    """The source is unreadable or ambiguous. The message names the cause, and the flag that settles it."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class Unreadable(Exception):
    """A reader's error. It becomes a SourceError once the name of the source is added."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class Unreachable(Unreadable):
    """The server gave no answer."""


class Absent(Unreadable):
    """There is no such source: the server says so, or sends something else in its place."""


class WebPage(Absent):
    """The document is a web page."""


class OtherXml(Absent):
    """The document is XML, but no sitemap or feed."""


class _Pair(NamedTuple):
    url: str
    importance: float | None = None


class Entry(_Pair):
    """A normalised URL and its importance, which is None unless the source gives one.

    It unpacks and compares as that pair. `modified_at`, `metadata` and `synced_at` are attributes beside it.
    """

    modified_at: str | None = None
    """When the source says that the page last changed: a bare date, or an RFC 3339 time in UTC."""
    metadata: dict[str, Any] | None = None
    synced_at: str | None = None
    """When the copy that the user holds was made, as an RFC 3339 time in UTC."""

    def with_details(self, modified_at: str | None, metadata: dict[str, Any] | None = None) -> Self:
        if modified_at is not None or metadata is not None:
            self.modified_at, self.metadata = modified_at, metadata
        return self

    def as_item(self) -> dict[str, Any]:
        """The entry as an item of `POST …/urls`, with only the fields that the source gave."""
        fields = {name: getattr(self, name) for name in ("importance", "modified_at", "metadata", "synced_at")}
        return {"url": self.url, **{name: value for name, value in fields.items() if value is not None}}


class Child(NamedTuple):
    """A sitemap that an index or a robots.txt names."""

    url: str
    line: int
    modified_at: str | None = None
    may_be_page: bool = False
    """Whether to take it as a page if it turns out to be no list."""


@dataclass(frozen=True, slots=True)
class Problem:
    """Something that a read left out. `str()` gives one line that is safe to print."""

    source: str
    line: int | None
    message: str
    hides_urls: bool = False
    """Whether the source may list a URL that this read did not yield."""
    kind: Literal["row", "sitemap", "note"] = "row"
    """What was left out: a row, a whole child sitemap, or only a detail of URLs that were kept."""

    def __str__(self) -> str:
        return printable(f"{self.source}{f', line {self.line}' if self.line else ''}: {self.message}")


Item = Entry | Child | Problem


def unread_sitemap(source: str, line: int | None, message: str) -> Problem:
    return Problem(source, line, message, hides_urls=True, kind="sitemap")


def quoted(value: object) -> str:
    text = str(value)
    return f'"{printable(text[:80])}{"..." * (len(text) > 80)}"'
