"""The names under which logs keep a fetch's URL, time, hash, flag and status."""

from collections.abc import Sequence
from typing import NamedTuple

from mirrorsync.readers.columns import named_column, plain_name
from mirrorsync.readers.items import Unreadable, quoted


class NoLog(Unreadable):
    """The file may be sound, but it is no log of fetches."""


class LogColumns(NamedTuple):
    """The flags `--url-column` and so on: each a header, a JSON key, a number from 1, or "none"."""

    url: str | None = None
    time: str | None = None
    hash: str | None = None
    changed: str | None = None
    status: str | None = None


Places = list[int | None]
"""Where a row has each of `LogColumns`."""

# The best name comes first.
_USUAL_NAMES = LogColumns(
    url="url uri pageurl requesturl originalurl original targeturi warctargeturi loc link href address page",
    time=(
        "fetchedat fetchtime fetchdate fetchtimestamp crawledat crawltime crawldate crawltimestamp observedat "
        "scrapedat downloadedat retrievedat checkedat visitedat capturedat syncedat warcdate timestamp datetime ts "
        "date time fetched crawled lastfetched lastcrawled at when createdat"
    ),
    hash=(
        "fingerprint texthash contenthash hash bodyhash pagehash htmlhash digest contentdigest payloaddigest "
        "warcpayloaddigest checksum signature sha256 sha1 md5 contentsha256 contentsha1 contentmd5 sha512 crc32 etag"
    ),
    changed="changed haschanged ischanged waschanged didchange contentchanged ismodified wasmodified",
    status="statuscode httpstatus httpstatuscode httpcode responsecode responsestatus status code",
)


def places_in(header: Sequence[str], given: LogColumns) -> Places:
    """The columns that this header names, or that are given by number."""
    places: Places = []
    for name, usual in zip(given, _USUAL_NAMES, strict=True):
        if name and name.isdecimal():
            places.append(int(name[:9]) - 1 if 1 <= int(name[:9]) <= len(header) else None)
        else:
            names = () if name == "none" else (plain_name(name),) if name else tuple(str(usual).split())
            places.append(named_column(list(header), names))
    return places


def what_is_missing(places: Places, given: LogColumns, kind: str = "column") -> NoLog | None:
    for field, name, place in zip(LogColumns._fields, given, places, strict=True):
        if place is None and name not in (None, "none"):
            return NoLog(f"has no {kind} {quoted(name)}; check --{field}-column")
    url, time, hash, changed, _ = places
    if url is None or time is None:
        field, example = ("url", "url") if url is None else ("time", "fetched_at")
        return NoLog(
            f"is no log of fetches: it has no {kind} named like {example}. If it is one, name it with --{field}-column"
        )
    if hash is None and changed is None:
        return NoLog(
            f"does not say what its fetches found: it has no {kind} named like hash or changed. "
            "Name one with --hash-column or --changed-column"
        )
    return None
