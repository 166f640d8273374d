"""A trace from a CSV with a row for each change: a URL and a time."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.files import Trace, check_size
from mirrorsim.traces.text import read_lines
from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.readers import ReadOptions
from mirrorsync.readers.columns import plain_name, url_names
from mirrorsync.units import DAY, parse_time

_TIME_WORDS = ("chang", "modif", "lastmod", "updat", "time", "date")
_LINES_TO_JUDGE = 200
# Those of HTTP, of git, and of people.
_NAMED_MONTHS = ("%a %d %b %Y %X %z", "%a %b %d %X %Y %z", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d %Y", "%B %d %Y")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)(?:([ T])(\d\d?):)?")


class _Layout(NamedTuple):
    delimiter: str
    first_row: int
    url: int
    time: int
    width: int


def trace_table(
    path: Path, since: float | None, until: float | None, time_format: str | None = None, encoding: str | None = None
) -> Trace:
    """Makes a trace from a CSV. A row with no time names a URL that never changed.

    The window defaults to the whole days that hold changes.
    """
    lines = read_lines(path, encoding, "save it as UTF-8, or name its encoding, such as --encoding cp1252")
    head = list(islice(lines, _LINES_TO_JUDGE))
    changes: dict[str, list[float]] = defaultdict(list)
    try:
        layout = _layout(head, path, time_format)
        for number, cells in islice(_rows(chain(head, lines), layout.delimiter), layout.first_row, None):
            if any(cells) and not cells[0].startswith(("#", "```")):
                url, time = _change(cells, layout, time_format, f"{path}, line {number}")
                changes[url] += [] if time is None else [time]
                check_size(len(changes), path)
    except csv.Error as error:
        raise SimulatorError(f"{path} is not valid CSV ({error}); check its quotes") from None
    if not (times := list(chain.from_iterable(changes.values()))):
        raise SimulatorError(f"{path} holds no change times; give a row of URL and time for each change")
    start = (min(times) - 1) // DAY * DAY if since is None else since
    end = (max(times) // DAY + 1) * DAY if until is None else until
    if start >= end:
        raise SimulatorError(f"no change in {path} lies between --since and --until; widen them")
    return Trace(start, end, changes)


def read_time(text: str, time_format: str | None = None) -> float | None:
    """Unix seconds, a date that starts with its year, or one that names its month. With no zone, it is UTC."""
    try:
        if time_format:
            moment = datetime.strptime(text, time_format)
        elif re.fullmatch(r"\d{9,10}(\.\d*)?", text):
            return parse_time(text)
        elif re.search(r"[A-Za-z]{3}\W+\d", text):
            moment = _with_named_month(text)
        else:
            moment = datetime.fromisoformat(_padded(text.upper()).replace(" UTC", "Z"))
        return parse_time(moment.replace(tzinfo=moment.tzinfo or UTC).isoformat())
    except (ValueError, OverflowError, re.error):
        return None


def _with_named_month(text: str) -> datetime:
    """Reads a date that names its month. `email.utils` would silently drop a "PM" or an unknown zone."""
    text = re.sub(r"\b(GMT|UTC)$", "+0000", text).replace(",", "")
    for form in _NAMED_MONTHS:
        with suppress(ValueError):
            return datetime.strptime(text, form)
    raise ValueError(text)


def _padded(text: str) -> str:
    if not (found := _YEAR_FIRST.match(text)):
        return text
    year, month, day, gap, hour = found.groups()
    return f"{year}-{month:0>2}-{day:0>2}" + (f"{gap}{hour:0>2}:" if hour else "") + text[found.end() :]


def _rows(lines: Iterator[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip().removeprefix("'") for cell in cells]


def _is_url(cell: str) -> bool:
    return cell.lower().startswith(("http://", "https://"))


def _names_columns(row: list[str]) -> bool:
    names = set(map(plain_name, filter(None, row)))
    return len(names) > 1 and not names.isdisjoint(url_names(ReadOptions())) and not any(map(_is_url, row))


def _layout(head: list[str], path: Path, time_format: str | None) -> _Layout:
    """The delimiter that splits the most rows into a URL and something else, and the columns that it gives."""

    def rows_under(delimiter: str) -> list[list[str]]:
        return [cells for _, cells in _rows(iter(head), delimiter)]

    delimiter = max("\t;,|", key=lambda each: sum(len(row) > 1 and any(map(_is_url, row)) for row in rows_under(each)))
    rows = rows_under(delimiter)
    # A title above the header may name the site.
    header_row = next((place for place, row in enumerate(rows) if _names_columns(row)), 0)
    with_url = [place for place, row in enumerate(rows) if any(map(_is_url, row))]
    is_title = not any(read_time(cell, time_format) for place in with_url if place < header_row for cell in rows[place])
    first = next((place for place in with_url if place > header_row or not is_title or not header_row), None)
    if first is None:
        raise SimulatorError(f"{path} has no URLs; give rows like https://example.org/page,2026-01-05T12:00:00Z")
    url = next(column for column, cell in enumerate(rows[first]) if _is_url(cell))
    header = next((row for row in reversed(rows[:first]) if len(row) > 1 and any(row)), [])
    if any(read_time(cell, time_format) is not None for cell in header):
        first, header = rows.index(header), []  # A change with a bad URL, which must not pass for the header.
    body, width = rows[first:], max(len(header), len(rows[first]), 2)
    others = [column for column in range(width) if column != url]
    timed = [
        column
        for column in others
        if any(read_time(row[column], time_format) is not None for row in body if column < len(row))
    ]
    named = [
        column for word in _TIME_WORDS for column, name in enumerate(header) if word in name.lower() and column != url
    ]
    time = [*(column for column in named if column in timed), *timed, *named, *others][0]
    return _Layout(delimiter, first, url, time, width)


def _change(cells: list[str], layout: _Layout, time_format: str | None, place: str) -> tuple[str, float | None]:
    if any(cells[layout.width :]):
        raise SimulatorError(f"{place} has more cells than the first row; put quotes around a URL with a comma in it")
    url, text = (cells[column] if column < len(cells) else "" for column in (layout.url, layout.time))
    try:
        url = normalise(url)
    except BadUrl as error:
        raise SimulatorError(f"{place}: {url[:80]!r} {error}") from None
    if (time := read_time(text, time_format)) is None and text:
        raise SimulatorError(
            f"{place}: cannot tell which time {text[:40]!r} is; write it like 2026-01-05T12:00:00Z or as Unix "
            "seconds, or give its form, such as --time-format '%d/%m/%Y %H:%M'"
        )
    return url, time
