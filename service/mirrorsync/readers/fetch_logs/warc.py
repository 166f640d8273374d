"""Reads the responses and revisits in a WARC file."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import redirect_stderr
from dataclasses import replace
from typing import IO, Any

from mirrorsync.client.past_fetches import PastFetch
from mirrorsync.readers.fetch_logs.fields import FetchMaker
from mirrorsync.readers.items import Problem
from mirrorsync.readers.streams import CHUNK
from mirrorsync.readers.url_text import has_scheme


def is_of_a_fetch(record_type: object, url: object) -> bool:
    return record_type in ("response", "revisit", "resource") and has_scheme(str(url))


def read_warc(stream: IO[bytes], maker: FetchMaker) -> Iterator[PastFetch | Problem]:
    from warcio.archiveiterator import WARCIterator
    from warcio.exceptions import ArchiveLoadFailed
    from warcio.statusandheaders import StatusAndHeadersParserException

    records, number = WARCIterator(stream), 0
    try:
        while True:
            number += 1
            with redirect_stderr(io.StringIO()):  # The library would print a damaged file's bytes.
                record = next(records, None)
            if record is None:
                return
            if item := _fetch(record, maker):
                yield replace(item, message=f"record {number:,}: {item.message}") if isinstance(item, Problem) else item
    # A record whose headers are cut lacks a URI, which the library takes for granted.
    except (ArchiveLoadFailed, StatusAndHeadersParserException, EOFError, AttributeError):
        yield maker.entries.problem(None, f"is cut short or damaged at record {number:,}; those before it were kept")


def _fetch(record: Any, maker: FetchMaker) -> PastFetch | Problem | None:
    header = record.rec_headers.get_header
    if not (header("Content-Length") or "").isdecimal():
        raise EOFError
    url, digest = header("WARC-Target-URI") or "", header("WARC-Payload-Digest")
    is_fetch, is_revisit = is_of_a_fetch(record.rec_type, url), record.rec_type == "revisit"
    payload = hashlib.sha1(usedforsecurity=False)
    while chunk := record.raw_stream.read(CHUNK):
        if is_fetch and not digest:
            payload.update(chunk)
    if record.raw_stream.limit:
        raise EOFError
    if not is_fetch:
        return None
    status = record.http_headers.get_statuscode() if record.http_headers else None
    if is_revisit:
        # A digest may be that of another URL or of an older version, so only its absence means "as before".
        if (not digest and status in (None, "200")) or "not-modified" in (header("WARC-Profile") or ""):
            status = 304
    elif header("WARC-Truncated") or header("WARC-Segment-Number"):
        digest = None
    else:
        digest = digest or payload.hexdigest()
    return maker.fetch(0, url, header("WARC-Date"), digest, None, status)
