"""What a read yields, and how it fails."""

from dataclasses import dataclass
from typing import NamedTuple

from mirrorsync.printable import printable


class SourceError(Exception):
    """The source is unreadable or ambiguous. The message names the cause, and the flag that settles it."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class Unreadable(Exception):
    """A SourceError from a reader, which does not know the name of its source."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class Absent(Unreadable):
    """There is no such source: a server says so, or sends a web page in its place."""


class Entry(NamedTuple):
    """A normalised URL, with its importance where the source gives one."""

    url: str
    importance: float | None = None


class Child(NamedTuple):
    """A sitemap that an index or a robots.txt names."""

    url: str
    line: int


@dataclass(frozen=True, slots=True)
class Problem:
    """A row or a child sitemap that was left out. `str()` gives one line that is safe to print."""

    source: str
    line: int | None
    message: str
    hides_urls: bool = False  # The source may still list a URL that this read did not yield.

    def __str__(self) -> str:
        return printable(f"{self.source}{f', line {self.line}' if self.line else ''}: {self.message}")


Item = Entry | Child | Problem


def quoted(value: object) -> str:
    text = str(value)
    return f'"{printable(text[:80])}{"..." * (len(text) > 80)}"'
