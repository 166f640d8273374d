"""Reads a source and the child sitemaps that it leads to, each once."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, TYPE_CHECKING

from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.formats import read_document
from mirrorsync.readers.items import Child, Entry, Item, OtherXml, Problem, Unreadable, WebPage, quoted, unread_sitemap
from mirrorsync.readers.options import ReadOptions

if TYPE_CHECKING:
    from mirrorsync.readers.downloads import Downloads, SourceDownloader
    from mirrorsync.web.download import Download

MAX_DEPTH = 5
MAX_SITEMAPS = 50_000  # What sitemaps.org allows one index.

Found = Generator[Entry | Problem, None, None]


class Walk:
    """One read of one source. Close it after use.

    An address is `trusted`, and may be private, while no public server has had a part in naming it.
    """

    def __init__(self, options: ReadOptions, *, may_fetch: bool, downloads: "Downloads | None" = None) -> None:
        self.options = options
        self.child_options = ReadOptions(
            priority=options.priority, encoding=options.encoding, date_order=options.date_order
        )
        self.skipped_children = False
        self._may_fetch, self._downloads = may_fetch, downloads
        self._downloader: SourceDownloader | None = None
        self._seen: set[int] = set()

    def close(self) -> None:
        if self._downloader:
            self._downloader.close()

    def has_seen(self, url: str) -> bool:
        return hash(url) in self._seen

    def stream(self, stream: IO[bytes], name: str) -> Found:
        """Read the user's own file, which may name private addresses."""
        items = read_document(stream, EntryMaker(name, self.options, self.options.base_url))
        return self.follow(items, name, trusted=True, depth=0)

    def fetch(self, url: str, options: ReadOptions, *, trusted: bool, depth: int = 0) -> Found:
        """Download and read a document and its children. Raises Unreadable only for the document itself."""
        with self.document(url, options, trusted=trusted, refuse_empty=depth > 0) as (items, download):
            yield from self.follow(items, url, trusted=download.trusted, depth=depth)

    @contextmanager
    def document(
        self, url: str, options: ReadOptions, *, trusted: bool, refuse_empty: bool = False
    ) -> Iterator[tuple[Iterator[Item], "Download"]]:
        """Download one document, and give its items without following any."""
        if self._downloader is None:
            from mirrorsync.readers.downloads import SourceDownloader  # httpx is slow to import, and files need none.

            self._downloader = SourceDownloader(self.options, self._downloads)
        self._seen.add(hash(url))
        with self._downloader.open(url, trusted) as download:
            maker = EntryMaker(url, options, options.base_url or download.url)
            yield read_document(download.file, maker, download.charset, refuse_empty=refuse_empty), download

    def follow(self, items: Iterable[Item], name: str, *, trusted: bool, depth: int) -> Found:
        """Pass on a document's entries and problems, with those of each child in its place."""
        for item in items:
            if not isinstance(item, Child):
                yield item
            elif self.has_seen(item.url):
                continue
            elif len(self._seen) > MAX_SITEMAPS:
                yield unread_sitemap(name, item.line, f"leads to over {MAX_SITEMAPS:,} sitemaps; add the rest apart")
                return
            elif not self.options.follow:
                self._seen.add(hash(item.url))
                self.skipped_children = True
                yield Entry(item.url).with_details(item.modified_at)
            elif not self._may_fetch or depth >= MAX_DEPTH:
                cause = f"lies over {MAX_DEPTH} indexes deep" if self._may_fetch else "is not fetched from an upload"
                message = f"the sitemap {quoted(item.url)} {cause}; give its address to `mirrorsync add`"
                yield unread_sitemap(name, item.line, message)
            else:
                yield from self._child(item, trusted, depth + 1)

    def _child(self, child: Child, trusted: bool, depth: int) -> Found:
        """Read a child. One that fails is a problem, so that its siblings are still read."""
        has_urls = False
        first_bad_row: Problem | None = None
        try:
            for item in self.fetch(child.url, self.child_options, trusted=trusted, depth=depth):
                has_urls = has_urls or isinstance(item, Entry)
                if not has_urls and not first_bad_row and isinstance(item, Problem) and item.kind == "row":
                    first_bad_row = item
                else:
                    yield item
        except Unreadable as error:
            if isinstance(error, WebPage) and child.may_be_page and ".xml" not in child.url:
                yield Entry(child.url).with_details(child.modified_at)
                # It may also be a sitemap that a sign-in form stands in for today.
                yield Problem(child.url, None, "is listed as a sitemap, and was taken as a page", True, "note")
            elif isinstance(error, OtherXml) and child.may_be_page:
                yield Entry(child.url).with_details(child.modified_at)
            else:
                yield unread_sitemap(child.url, error.line, str(error))
        if first_bad_row:
            # An error page may come with status 200, and then reads as nothing but bad rows.
            yield first_bad_row if has_urls else replace(first_bad_row, hides_urls=True, kind="sitemap")
