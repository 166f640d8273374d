"""The two ways in: a source by its name, and a stream that somebody else opened."""

from collections.abc import Generator
from typing import IO, Self

from mirrorsync.sources.items import Entry, Problem
from mirrorsync.sources.options import ReadOptions


class Reading:
    """A lazy iterator of entries and problems. Iterating may raise SourceError, even after some entries.

    A URL that the source repeats is yielded again, since remembering millions would not stream.
    """

    def __init__(self, items: Generator[Entry | Problem, None, None]) -> None:
        self._items = items
        self.complete = False
        """True once the read has ended with at least one URL and nothing hidden. Only then is pruning safe."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Entry | Problem:
        return next(self._items)

    def close(self) -> None:
        """Let go of files and connections before the end."""
        self._items.close()


def read_source(source: str, options: ReadOptions) -> Reading:
    """Read a path, "-" for standard input, or an http(s) address. Each call reads afresh."""
    raise NotImplementedError


def read_stream(stream: IO[bytes], name: str, options: ReadOptions) -> Reading:
    """Read an upload or pasted text (as UTF-8 bytes). Nothing is fetched or opened, and the stream stays open.

    Child sitemaps are problems that say how to follow them, or entries if `options.follow` is off.
    """
    raise NotImplementedError
