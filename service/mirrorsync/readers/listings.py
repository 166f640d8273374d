"""Parses one downloaded source into what a worker hands to the service."""

import io
from dataclasses import dataclass, field
from email.message import Message
from typing import IO, Any

from mirrorsync.printable import printable
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.formats import read_document
from mirrorsync.readers.items import Child, Entry, Problem, Unreadable
from mirrorsync.readers.options import ReadOptions
from mirrorsync.readers.walk import MAX_SITEMAPS

MAX_ROWS = 250_000  # Five times what sitemaps.org allows one sitemap.
_MAX_PROBLEMS = 20


@dataclass
class Listing:
    """What one source lists. `urls` and `sources` are items of `POST …/listings`, each address once."""

    urls: list[dict[str, Any]] = field(default_factory=list)
    sources: list[dict[str, Any]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """The first few rows and details that were left out."""
    error: str | None = None
    """Why the listing is not complete. What was read before that is still listed."""


def read_listing(body: bytes | IO[bytes], url: str, content_type: str | None) -> Listing:
    """Parse a source's body, which may be gzipped. `url` is the address that answered. Nothing is fetched or raised."""
    stream = io.BytesIO(body) if isinstance(body, bytes) else body
    header = Message()
    header["Content-Type"] = printable(content_type or "")
    listing = Listing()
    urls: dict[str, dict[str, Any]] = {}
    sources: dict[str, dict[str, Any]] = {}
    good_rows = bad_rows = 0
    try:
        items = read_document(
            stream, EntryMaker(url, ReadOptions(), url), header.get_content_charset(), refuse_empty=True
        )
        for item in items:
            if isinstance(item, Problem):
                bad_rows += item.kind != "note"
                _record(item, listing)
            else:
                good_rows += 1
                _keep_latest(item, urls if isinstance(item, Entry) else sources)
            if good_rows + bad_rows > MAX_ROWS:
                raise Unreadable(f"has over {MAX_ROWS:,} rows, and the rest were not read")
            if len(sources) > MAX_SITEMAPS:
                sources.popitem()
                raise Unreadable(f"lists over {MAX_SITEMAPS:,} sitemaps, and the rest were not read")
    except Unreadable as error:
        listing.error = _described(error.line, str(error))
    if bad_rows and bad_rows >= good_rows and not listing.error:  # An error page may come with status 200.
        listing.error = f"holds more bad rows than URLs ({listing.problems[0]})"
    sources.pop(url, None)
    listing.urls, listing.sources = list(urls.values()), list(sources.values())
    return listing


def _record(problem: Problem, listing: Listing) -> None:
    text = _described(problem.line, problem.message)
    if len(listing.problems) < _MAX_PROBLEMS:
        listing.problems.append(text)
    if problem.hides_urls and not listing.error:
        listing.error = text


def _keep_latest(found: Entry | Child, items: dict[str, dict[str, Any]]) -> None:
    """Add an item. One that is listed twice keeps its later date, so that their order makes no signal."""
    item = items.setdefault(found.url, {"url": found.url})
    if isinstance(found, Entry) and found.importance is not None:
        item["importance"] = found.importance
    if found.modified_at:
        item["modified_at"] = max(found.modified_at, item.get("modified_at", ""))


def _described(line: int | None, message: str) -> str:
    return printable(f"line {line}: {message}" if line else message)
