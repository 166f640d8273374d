"""A site file from a git repository that holds a built site: when each page's text changed, and its sitemap's dates."""

import io
import posixpath
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote, urlsplit

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.files import Trace
from mirrorsim.traces.repository import Edit, contents, lasting_files
from mirrorsim.traces.site_files import NewDates
from mirrorsync.content import fingerprint
from mirrorsync.readers import Entry, ReadOptions, SourceError, read_stream
from mirrorsync.units import DAY, format_time

_READING = ReadOptions(base_url="https://site0.test/")
_MOST_FOLDERS_ABOVE = 3


def trace_site(path: Path, since: float | None, until: float | None, sitemap: str) -> tuple[Trace, dict[str, NewDates]]:
    """The pages that exist through the window and that the sitemap lists at its start. `sitemap` is a file's name."""
    start, end, _ = lasting_files(path, since, until)
    start -= start % DAY  # A site file starts at midnight, so that a bare date is a whole number of days.
    edits, sitemap = lasting_files(path, start, end).edits, posixpath.normpath(sitemap)
    if sitemap not in edits:
        raise SimulatorError(
            f"{path} has no {sitemap} that lasts from {format_time(start)} to {format_time(end)}; "
            "check out the branch that holds the built site, or give a later --since"
        )
    folder, lastmod = posixpath.dirname(sitemap), dict[str, NewDates]()
    for number, (edit, body) in enumerate(zip(edits[sitemap], contents(path, edits[sitemap]), strict=True)):
        listed = _by_file(_read(edit, body), folder, edits)
        for name, date in listed.items():
            offset = None if date is None else round(date - start)
            if number == 0:
                lastmod[name] = [(0, offset)]
            elif name in lastmod and lastmod[name][-1][1] != offset:
                lastmod[name].append((round(edit.time - start), offset))
    if not lastmod:
        raise SimulatorError(f"{sitemap} lists no page that is a file beside or below it; give a sitemap, not an index")
    return Trace(start, end, {name: _text_changes(path, edits[name]) for name in lastmod}), lastmod


def _read(edit: Edit, body: bytes) -> list[Entry]:
    try:
        return [item for item in read_stream(io.BytesIO(body), edit.name, _READING) if isinstance(item, Entry)]
    except SourceError as error:
        raise SimulatorError(f"as of {format_time(edit.time)}, {error}") from None


def _by_file(entries: list[Entry], folder: str, files: Collection[str]) -> Mapping[str, float | None]:
    """The date of each listed file. The site may be served below some folders, so the depth that fits most is taken."""
    found = [
        {name: _seconds(entry.modified_at) for entry in entries if (name := _file_of(entry.url, depth, folder, files))}
        for depth in range(_MOST_FOLDERS_ABOVE + 1)
    ]
    return max(found, key=len)


def _file_of(url: str, depth: int, folder: str, files: Collection[str]) -> str | None:
    name = posixpath.join(folder, *unquote(urlsplit(url).path).split("/")[1 + depth :])
    return next((each for each in (name, f"{name}.html", posixpath.join(name, "index.html")) if each in files), None)


def _seconds(date: str | None) -> float | None:
    return None if date is None else datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp()


def _text_changes(path: Path, edits: Sequence[Edit]) -> list[float]:
    """When the worker would have seen a change. Most builds touch a page and leave its text alone."""
    if len(edits) == 1:
        return []
    prints = [fingerprint(body, None, None) for body in contents(path, edits)]
    return [edit.time for edit, old, new in zip(edits[1:], prints, prints[1:], strict=False) if old != new]
