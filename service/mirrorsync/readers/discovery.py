"""Finds the sitemaps of a site or of a folder, given its address."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from mirrorsync.content.formats import formats_of
from mirrorsync.readers.items import Absent, Child, Entry, Problem, Unreachable, Unreadable, WebPage, unread_sitemap
from mirrorsync.readers.listings import Listing, read_listing
from mirrorsync.readers.options import ReadOptions
from mirrorsync.readers.walk import MAX_SITEMAPS, Found, Walk
from mirrorsync.sites.scope import ending_of, folder_of, is_in

if TYPE_CHECKING:
    from mirrorsync.readers.downloads import Downloads

_NAMES = ("sitemap.xml", "sitemap_index.xml", "sitemap-index.xml", "sitemap.xml.gz")
_ROOT_NAMES = (*_NAMES, "wp-sitemap.xml", "sitemap.txt")
_MAX_PARENTS = 3
_MAX_HELD_PROBLEMS = 100
_PLACES_NAMED = 4


class _Candidate(NamedTuple):
    url: str
    folder: str | None = None
    """If it is set, only the URLs in this folder count, since the sitemap lists more than was asked for."""
    trusted: bool = True
    is_in_robots: bool = False


class Discovery:
    """Reads an address that the user gave: the source that is there, or else the sitemaps of that site or folder.

    It looks in one place after another, and stops at the first that lists a page. A place is a usual name, or all the
    sitemaps that robots.txt names.
    """

    def __init__(self, walk: Walk, address: str) -> None:
        self._walk, self._address = walk, address
        self._root = "/".join(address.split("/", 3)[:3]) + "/"
        self._folder = "" if walk.options.format else _folder_named_by(address)
        self._tried: list[str] = []
        self._failures: list[Problem] = []
        self._dead_in_robots: list[Problem] = []

    def entries(self) -> Found:
        """Yield the pages of the first place that has any. Raises Unreadable if none has."""
        if self._folder != self._root:
            try:
                yield from self._walk.fetch(self._address, self._walk.options, trusted=True)
                return
            except Absent as error:
                self._search_or_raise(error)
        for place in self._places():
            found = False
            for candidate in place:
                found |= yield from self._read(candidate)
            if found:
                # After a server's bad moment this may be a lesser source, so these problems all forbid pruning.
                yield from self._failures
                for problem in self._dead_in_robots:
                    yield problem if place[0].is_in_robots else replace(problem, kind="note")
                return
        raise self._nothing_found()

    def sources(self) -> list[dict[str, Any]]:
        """The address itself or the first place's sitemaps, as items of `POST …/sources`.

        The list is empty only if the site said that it has none. If that is in doubt, this raises Unreadable.
        """
        if self._folder != self._root:
            try:
                self._check_is_a_list()
                return [{"url": self._address}]
            except WebPage as error:
                if not self._folder:
                    return []
                self._search_or_raise(error)
            except Absent as error:
                self._search_or_raise(error)
        return self._first_sources(self._places())

    def sitemaps(self, with_llms_txt: bool) -> list[dict[str, Any]]:
        """Like `sources`, for an address that is known to be no list itself."""
        passed_over = {self._root} | (
            set() if with_llms_txt else {f"{each}llms.txt" for each in (self._root, self._folder)}
        )
        return self._first_sources(place for place in self._places() if place and place[0].url not in passed_over)

    def _first_sources(self, places: Iterator[list[_Candidate]]) -> list[dict[str, Any]]:
        for place in places:
            firsts = {candidate: self._first_entry(candidate) for candidate in place}
            if any(firsts.values()):
                # One that only fails today is kept, since the service will try it again.
                failing = {problem.source for problem in self._failures}
                return [_as_source(each, first) for each, first in firsts.items() if first or each.url in failing]
        if self._failures:
            raise self._nothing_found()
        return []

    def _check_is_a_list(self) -> None:
        with self._walk.document(self._address, self._walk.options, trusted=True, refuse_empty=True) as (items, _):
            first = list(islice(items, _MAX_HELD_PROBLEMS))
        if first and all(isinstance(item, Problem) for item in first):
            raise WebPage("lists no URLs")

    def _search_or_raise(self, error: Absent) -> None:
        """A web page may be the front of a folder, and a folder may have no page of its own."""
        if not self._folder or not (isinstance(error, WebPage) or self._address.endswith("/")):
            raise error
        self._note_tried(self._address, str(error))

    def _places(self) -> Iterator[list[_Candidate]]:
        root, folder = self._root, self._folder
        if folder == root:
            yield self._in_robots(None)
            yield from ([_Candidate(root + name)] for name in (*_ROOT_NAMES, ""))
        else:
            yield from ([_Candidate(folder + name)] for name in _NAMES)
            yield self._in_robots(folder)
            yield from ([_Candidate(f"{parent}sitemap.xml", folder)] for parent in _parents(folder))
            yield from ([_Candidate(root + name, folder)] for name in _ROOT_NAMES)
        yield from ([_Candidate(f"{each}llms.txt", folder)] for each in dict.fromkeys((folder, root)))

    def _in_robots(self, folder: str | None) -> list[_Candidate]:
        url, options = f"{self._root}robots.txt", replace(self._walk.child_options, format="robots")
        try:
            with self._walk.document(url, options, trusted=True) as (items, download):
                named = list(islice(items, MAX_SITEMAPS))
        except Unreachable:
            raise  # The host is down, and every other guess would wait as long.
        except Unreadable as error:
            self._note_failure(_Candidate(url), error)
            return []
        self._dead_in_robots += [item for item in named if isinstance(item, Problem)]
        if not named:
            self._note_tried(url, "lists none")
        return [_Candidate(item.url, folder, download.trusted, True) for item in named if isinstance(item, Child)]

    def _read(self, candidate: _Candidate) -> Generator[Entry | Problem, None, bool]:
        """Yield what one candidate lists, and tell whether that was any page. One that has none yields nothing."""
        walk = self._walk
        if walk.has_seen(candidate.url):
            return False
        if candidate.is_in_robots and not walk.options.follow:
            yield from walk.follow([Child(candidate.url, 0)], candidate.url, trusted=candidate.trusted, depth=0)
            return True
        found = False
        held: list[Problem] = []
        options = walk.child_options if candidate.is_in_robots else walk.options
        try:
            for item in walk.fetch(candidate.url, options, trusted=candidate.trusted):
                if isinstance(item, Problem):
                    if found:
                        yield item
                    elif len(held) < _MAX_HELD_PROBLEMS or item.hides_urls:
                        held.append(item)
                elif candidate.folder is None or not walk.options.follow or is_in(candidate.folder, item.url):
                    found = True
                    yield from held
                    held.clear()
                    yield item
        except Unreadable as error:
            self._note_failure(candidate, error)
        else:
            if not found:
                self._note_tried(candidate.url, "lists none")
        self._failures += [problem for problem in held if problem.kind == "sitemap"]
        return found

    def _first_entry(self, candidate: _Candidate) -> Entry | None:
        with closing(self._read(candidate)) as items:
            return next((item for item in items if isinstance(item, Entry)), None)

    def _note_failure(self, candidate: _Candidate, error: Unreadable) -> None:
        self._note_tried(candidate.url, str(error))
        if not isinstance(error, Absent):
            self._failures.append(unread_sitemap(candidate.url, error.line, str(error)))
        elif candidate.is_in_robots:
            self._dead_in_robots.append(unread_sitemap(candidate.url, None, f"is named in robots.txt, but {error}"))

    def _note_tried(self, url: str, outcome: str) -> None:
        self._tried.append(f"{url.replace(self._root, '/', 1)} {outcome.partition(';')[0]}")

    def _nothing_found(self) -> Unreadable:
        if self._failures:
            return Unreadable(f"has no sitemap that could be read: {self._failures[0]}")
        others = len(self._tried) - _PLACES_NAMED
        tried = "; ".join(self._tried[:_PLACES_NAMED]) + (f"; and {others} more places" if others > 0 else "")
        return Unreadable(
            f"has no sitemap ({tried}); give the address of a sitemap or a feed. To add just this page, put its URL "
            "in a file or pipe it to the source -. To follow its links, use `mirrorsync watch`"
        )


def sitemaps_of(folder: str, downloads: "Downloads", with_llms_txt: bool) -> list[str]:
    """The addresses of a folder's sitemaps. Raises Unreadable if it is in doubt whether there are any.

    An llms.txt lists other forms of the pages that links lead to, so it is for a site whose links give nothing.
    """
    with closing(Walk(ReadOptions(), may_fetch=True, downloads=downloads)) as walk:
        return [source["url"] for source in Discovery(walk, folder).sitemaps(with_llms_txt)]


def listing_at(body: bytes, url: str, content_type: str | None) -> Listing | None:
    """What a download lists, or None if it is no sitemap, feed or other list."""
    listing = read_listing(body, url, content_type)
    is_partly_read = bool(listing.urls or listing.sources) and "html" not in formats_of(body, content_type or "")
    return listing if is_partly_read or not listing.error else None


def _folder_named_by(address: str) -> str:
    """The folder whose sitemaps stand for an address. It is empty if the address names a file, or has a query."""
    is_file = ending_of(address) and not address.endswith(("/index.html", "/index.htm", "/index.php"))
    return "" if is_file or "?" in address else folder_of(address)


def _parents(folder: str) -> list[str]:
    """The nearest folders between this one and the site's root."""
    parts = folder.split("/")[:-1]
    return ["/".join(parts[:end]) + "/" for end in range(len(parts) - 1, 3, -1)][:_MAX_PARENTS]


def _as_source(candidate: _Candidate, first: Entry | None) -> dict[str, Any]:
    if candidate.folder is None:
        return {"url": candidate.url}
    host = (first.url if first else candidate.folder).split("/", 3)[2]
    folder = f"{host}/{candidate.folder.split('/', 3)[3]}"
    patterns = [f"{scheme}://{rest}" for scheme in ("https", "http") for rest in (f"{folder}*", folder[:-1])]
    return {"url": candidate.url, "include": patterns}
