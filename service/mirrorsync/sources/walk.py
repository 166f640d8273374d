"""From a source to its child sitemaps and theirs, each read once."""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO, TYPE_CHECKING

from mirrorsync.sources.cells import Cells
from mirrorsync.sources.formats import read_document
from mirrorsync.sources.items import Absent, Child, Entry, Item, Problem, Unreadable, quoted
from mirrorsync.sources.options import ReadOptions

if TYPE_CHECKING:
    from mirrorsync.sources.downloads import Downloads
    from mirrorsync.web.guard import Guard

MAX_DEPTH = 5
MAX_SITEMAPS = 50_000  # What sitemaps.org allows one index.

Found = Iterator[Entry | Problem]


class Walk:
    """One read of one source. The guard says which addresses are public."""

    def __init__(self, options: ReadOptions, *, may_fetch: bool, guard: "Guard | None" = None) -> None:
        self.options = options
        self._may_fetch = may_fetch
        self._guard = guard
        self._downloads: Downloads | None = None
        self._seen: set[int] = set()
        self.skipped_children = False

    def close(self) -> None:
        if self._downloads:
            self._downloads.close()

    def stream(self, stream: IO[bytes], name: str) -> Found:
        # The user's own file has the user's authority.
        items = read_document(stream, Cells(name, self.options, self.options.base_url))
        return self._follow(items, name, trusted=True, depth=0)

    def address(self, url: str) -> Found:
        if url.count("/") == 3 and url.endswith("/") and not self.options.format:
            return self._site(url)
        return self._fetch(url, self.options, trusted=True, depth=0)

    def _site(self, root: str) -> Found:
        """The sitemaps in robots.txt, else /sitemap.xml, else the root itself, which may be a feed."""
        tried = []
        for path, format in (("robots.txt", "robots"), ("sitemap.xml", None), ("", None)):
            found = False
            try:
                for item in self._fetch(root + path, replace(self.options, format=format), trusted=True, depth=0):
                    found = True
                    yield item
            except Unreadable as error:
                # If a server's bad moment led on to a lesser source, pruning would remove good URLs.
                if found or not isinstance(error, Absent):
                    raise Unreadable(f"/{path} {error}", error.line) from None
                tried.append(f"/{path} {str(error).partition(';')[0]}")
            else:
                if found:
                    return
                tried.append(f"/{path} lists none")
        raise Unreadable(f"has no sitemap ({'; '.join(tried)}); give the address of a sitemap or a feed")

    def _fetch(self, url: str, options: ReadOptions, *, trusted: bool, depth: int) -> Found:
        if self._downloads is None:
            # httpx is slow to import, and a file needs none of it.
            from mirrorsync.sources.downloads import Downloads
            from mirrorsync.web.guard import Guard

            self._downloads = Downloads(self._guard or Guard(allow_private=self.options.allow_private))
        self._seen.add(hash(url))
        with self._downloads.open(url, trusted) as download:
            if depth and not download.body.read(64).strip():
                raise Unreadable("is empty; try again later")
            download.body.seek(0)
            items = read_document(
                download.body, Cells(url, options, options.base_url or download.url), download.charset
            )
            yield from self._follow(items, url, trusted=download.trusted, depth=depth)

    def _follow(self, items: Iterator[Item], name: str, *, trusted: bool, depth: int) -> Found:
        for item in items:
            if not isinstance(item, Child):
                yield item
            elif hash(item.url) in self._seen:
                continue
            elif len(self._seen) > MAX_SITEMAPS:
                yield Problem(name, item.line, f"leads to over {MAX_SITEMAPS:,} sitemaps; add the rest apart", True)
                return
            elif not self.options.follow:
                self._seen.add(hash(item.url))
                self.skipped_children = True
                yield Entry(item.url)
            elif not self._may_fetch or depth >= MAX_DEPTH:
                cause = f"lies over {MAX_DEPTH} indexes deep" if self._may_fetch else "is not fetched from an upload"
                message = f"the sitemap {quoted(item.url)} {cause}; give its address to `mirrorsync add`"
                yield Problem(name, item.line, message, True)
            else:
                yield from self._child(item.url, trusted, depth + 1)

    def _child(self, url: str, trusted: bool, depth: int) -> Found:
        """A child that fails is a problem, and its siblings are still read."""
        options = ReadOptions(priority=self.options.priority, encoding=self.options.encoding)
        has_urls = False
        try:
            for item in self._fetch(url, options, trusted=trusted, depth=depth):
                has_urls = has_urls or isinstance(item, Entry)
                # An error page may come with status 200, and then reads as nothing but bad rows.
                yield item if has_urls or isinstance(item, Entry) else replace(item, hides_urls=True)
        except Unreadable as error:
            yield Problem(url, error.line, str(error), hides_urls=True)
