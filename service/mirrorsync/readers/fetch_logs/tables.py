"""Reads a log that is a table, JSON Lines or a JSON list."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter
from typing import IO, Any

import orjson

from mirrorsync.client.past_fetches import PastFetch
from mirrorsync.readers.columns import SAMPLE_ROWS, Row, named_column, text_of
from mirrorsync.readers.fetch_logs.columns import LogColumns, NoLog, Places, places_in, what_is_missing
from mirrorsync.readers.fetch_logs.fields import FetchMaker
from mirrorsync.readers.fetch_logs.warc import is_of_a_fetch
from mirrorsync.readers.items import Problem, quoted
from mirrorsync.readers.json_scanner import JsonScanner
from mirrorsync.readers.typed_json import parse_typed_json
from mirrorsync.readers.url_text import SPACES, has_scheme

_Record = tuple[int, dict[Any, object]]  # With its line.

_LOOK_AHEAD = 20_000  # Rows in which to find out whether the day or the month comes first.
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")


def read_table(rows: Iterator[Row | Problem], maker: FetchMaker, given: LogColumns) -> Iterator[PastFetch | Problem]:
    first = list(islice(rows, _LOOK_AHEAD))
    sample = [row for row in first if not isinstance(row, Problem)]
    header_line, header, places = _find_header(sample[:SAMPLE_ROWS], given)
    width, clock = len(header), None if given.time else _date_and_time_columns(header, sample)
    # A missing column reads the None that each row gets at its end.
    pick = itemgetter(*(-1 if place is None else place for place in places))
    maker.times.look_ahead(cells[clock[0] if clock else places[1] or 0] for _, cells in sample if len(cells) >= width)
    for row in chain(first, rows):
        if isinstance(row, Problem):
            yield row
            continue
        line, cells = row
        if line <= header_line:
            continue
        if len(cells) > width and any(map(text_of, cells[width:])):
            message = f"has {len(cells)} cells in a table of {width}; put quotes around a cell that holds the delimiter"
            yield maker.entries.problem(line, message)
            continue
        filled = [*cells, None] if len(cells) >= width else [*cells, *[None] * (width + 1 - len(cells))]
        url, time, hash, changed, status = pick(filled)
        if clock is not None:
            time = f"{text_of(filled[clock[0]]).removesuffix(' 00:00:00')} {text_of(filled[clock[1]])}"
        item = maker.fetch(line, url, time, hash, changed, status)
        if not isinstance(item, Problem) or list(map(text_of, cells)) != header:  # Joined files repeat their header.
            yield item


def _find_header(sample: Sequence[Row], given: LogColumns) -> tuple[int, list[str], Places]:
    """The first row that names the columns, with its line. That is 0 if the flags number them and none does."""
    best = places_in([], given)
    for line, row in sample:
        cells = list(map(text_of, row))
        places = places_in(cells, given)
        if not what_is_missing(places, given):
            return 0 if has_scheme(cells[places[0] or 0]) else line, cells, places
        best = min(best, places, key=lambda each: each.count(None))
    raise what_is_missing(best, given) or NoLog("is empty")


def _date_and_time_columns(header: list[str], sample: Sequence[Row]) -> tuple[int, int] | None:
    """The columns of the date and of the time of day, in a log that has them apart."""
    date, time = (named_column(header, (name, f"fetch{name}", f"crawl{name}")) for name in ("date", "time"))
    if date is None or time is None:
        return None
    is_apart = any(_TIME_OF_DAY.match(text_of(cells[time])) for _, cells in sample[:SAMPLE_ROWS] if len(cells) > time)
    return (date, time) if is_apart else None


def read_records(
    records: Iterator[_Record | Problem], maker: FetchMaker, given: LogColumns
) -> Iterator[PastFetch | Problem]:
    first = list(islice(records, _LOOK_AHEAD))

    @lru_cache(maxsize=256)
    def keys_among(keys: tuple[str, ...]) -> list[str | None]:
        return [None if place is None else keys[place] for place in places_in(keys, given)]

    sample = [record[1] for record in first if not isinstance(record, Problem)]
    all_keys = list(dict.fromkeys(key for record in sample for key in record))
    if missing := what_is_missing(places_in(all_keys, given), given, "key"):
        raise (
            missing if sample else NoLog("is JSON, but neither a list nor one object a line; convert it, as with jq -c")
        )
    maker.times.look_ahead(record.get(keys_among(tuple(record))[1]) for record in sample)
    for each in chain(first, records):
        if isinstance(each, Problem):
            yield each
        # `warcio index` lists all of an archive's records.
        elif "warc-type" not in each[1] or is_of_a_fetch(each[1]["warc-type"], each[1].get("warc-target-uri")):
            yield maker.fetch(each[0], *map(each[1].get, keys_among(tuple(each[1]))))


def json_list(text: IO[str], maker: FetchMaker) -> Iterator[_Record | Problem]:
    """Its items are objects, or lists of which the first names the others' cells, as the Wayback Machine has it."""
    header = None
    for item in chain.from_iterable(JsonScanner(text).documents()):
        if isinstance(item.value, dict):
            yield item.line, item.value
        elif not isinstance(item.value, list):
            yield maker.entries.problem(item.line, f"{quoted(item.value)} is no JSON object; mend it")
        elif header is None:
            header = list(map(str, item.value))
        else:
            yield item.line, dict(zip(header, item.value, strict=False))


def json_lines(lines: Iterator[str], maker: FetchMaker) -> Iterator[_Record | Problem]:
    for number, line in enumerate(lines, 1):
        try:
            record = orjson.loads(line)
        except ValueError:
            line = line.strip(SPACES).removesuffix(",")
            if not line or line.startswith(("#", "//", "```")):
                continue
            try:
                record = parse_typed_json(line)
            except (ValueError, RecursionError):
                record = None
        if isinstance(record, dict):
            yield number, record
        else:
            yield maker.entries.problem(number, f"{quoted(line.strip())} is no JSON object; mend it")
