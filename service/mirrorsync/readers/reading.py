"""Starts a read: of a source by its name, or of a stream that is already open."""

import sys
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path
from typing import IO, Any, Self

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.readers.discovery import Discovery
from mirrorsync.readers.items import Entry, Problem, SourceError, Unreadable
from mirrorsync.readers.options import ReadOptions, check
from mirrorsync.readers.url_text import has_scheme, is_url_like
from mirrorsync.readers.walk import Found, Walk


class Reading:
    """A lazy iterator of entries and problems. Iterating may raise SourceError, even after some entries.

    A URL that the source repeats is yielded again, since remembering millions would not stream.
    """

    def __init__(self, name: str, walk: Walk, start: Callable[[], Found]) -> None:
        self._items = self._read(name, walk, start)
        self.complete = False
        """True once the read has ended with more URLs than bad rows, and none hidden. Only then is pruning safe."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Entry | Problem:
        return next(self._items)

    def close(self) -> None:
        """Let go of files and connections before the end."""
        self._items.close()

    def _read(self, name: str, walk: Walk, start: Callable[[], Found]) -> Generator[Entry | Problem, None, None]:
        lead, hides_urls = 0, False  # How many more entries than problems there were.
        try:
            check(walk.options)
            for item in start():
                if isinstance(item, Entry):
                    lead += 1
                else:
                    lead -= item.kind != "note"
                    hides_urls = hides_urls or item.hides_urls
                yield item
        except Unreadable as error:
            raise SourceError(str(Problem(name, error.line, str(error)))) from error
        except OSError as error:
            raise SourceError(f"{name}: could not be read ({error.strerror or error})") from error
        finally:
            walk.close()
        # An error page that mentions a URL or two must not pass for the whole list.
        self.complete = lead > 0 and not hides_urls and not walk.skipped_children


def read_source(source: str, options: ReadOptions) -> Reading:
    """Read a path, "-" for standard input, or an http(s) address. Each call reads afresh.

    With `options.follow` off, a relative sitemap of a saved robots.txt is yielded as written, since it has no site.
    """
    walk = Walk(options, may_fetch=True)
    if source == "-":
        return Reading("standard input", walk, lambda: walk.stream(sys.stdin.buffer, "standard input"))
    return Reading(source, walk, lambda: (_address if has_scheme(source) else _file)(source, walk))


def read_stream(stream: IO[bytes], name: str, options: ReadOptions) -> Reading:
    """Read an upload or pasted text (as UTF-8 bytes). Nothing is fetched or opened, and the stream stays open.

    Child sitemaps are problems that say how to follow them, or entries if `options.follow` is off.
    """
    walk = Walk(options, may_fetch=False)
    return Reading(name, walk, lambda: walk.stream(stream, name))


def find_sources(address: str, options: ReadOptions) -> list[dict[str, Any]]:
    """The sources for a site, a folder, a sitemap or a feed, as items of `POST …/sources`.

    Each has a `url`, and an `include` if only a part of it lies in the folder. The list is empty if the address is a
    page that leads to no sitemap. Raises SourceError if that could not be told, as when the site is down.
    """
    check(options)
    try:
        with closing(Walk(options, may_fetch=True)) as walk:
            return Discovery(walk, normalise(address)).sources()
    except BadUrl as error:
        raise SourceError(f"{address}: {error}") from None
    except Unreadable as error:
        raise SourceError(str(Problem(address, error.line, str(error)))) from error


def _address(source: str, walk: Walk) -> Found:
    try:
        return Discovery(walk, normalise(source)).entries()
    except BadUrl as error:
        raise Unreadable(str(error)) from None


def _file(source: str, walk: Walk) -> Found:
    with open_file(source, takes_addresses=True) as file:
        yield from walk.stream(file, source)


def open_file(source: str, takes_addresses: bool = False) -> IO[bytes]:
    try:
        return Path(source).open("rb")
    except IsADirectoryError:
        raise Unreadable("is a folder; name the files in it") from None
    except (FileNotFoundError, ValueError):
        fix = f"for an address, write https://{source}" if is_url_like(source) else "give a path or an http(s) address"
        raise Unreadable(f"no such file; {fix if takes_addresses else 'check its path'}") from None
