"""Finds a table's header, and the columns that hold the URL, the importance, the date and the metadata."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from mirrorsync.readers.dates import day_comes_first, is_date_like
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Item, Problem, Unreadable, quoted
from mirrorsync.readers.numbers import decimal_mark, is_number_like
from mirrorsync.readers.options import ReadOptions
from mirrorsync.readers.stray_bytes import mend
from mirrorsync.readers.url_text import has_scheme, is_url_like, resolve, trim

Row = tuple[int, Sequence[object]]  # A line's number and its cells.
_Sample = list[tuple[int, list[str]]]

SAMPLE_ROWS = 500
_URL_NAMES = ("url", "urls", "loc", "uri", "pageurl", "link", "links", "href", "address", "page", "website", "domain")
_DATE_NAMES = (
    "modifiedat lastmod lastmodified lastmodifieddate datemodified modifieddate modified updatedat lastupdated "
    "lastupdate dateupdated updated lastchanged changed date datepublished publishedat published pubdate"
)
_PUNCTUATION = re.compile(r"[\W_]+")


def plain_name(name: str) -> str:
    return _PUNCTUATION.sub("", mend(name).casefold())


def url_names(options: ReadOptions) -> tuple[str, ...]:
    return (plain_name(options.url_column),) if options.url_column else _URL_NAMES


def importance_names(options: ReadOptions) -> tuple[str, ...]:
    if options.importance_column:
        return tuple({plain_name(options.importance_column)} - {"none"})
    return ("importance", "weight", "priority") if options.priority else ("importance", "weight")


def date_names(options: ReadOptions) -> tuple[str, ...]:
    """The names that a date's column or key may have, the best first."""
    return tuple({plain_name(options.date_column)} - {"none"} if options.date_column else _DATE_NAMES.split())


def text_of(cell: object) -> str:
    return "" if cell is None else trim(str(cell))


def read_rows(rows: Iterator[Row | Problem], maker: EntryMaker) -> Iterator[Item]:
    """Make entries from a table's rows. The caller has left out the blank ones."""
    first = list(islice(rows, SAMPLE_ROWS))
    sample = [(row[0], list(map(text_of, row[1]))) for row in first if not isinstance(row, Problem)]
    if maker.base:
        sample = [
            (line, [resolve(cell, maker.base) if cell[:1] == "/" else cell for cell in row]) for line, row in sample
        ]
    header_line, header, column = _find_urls(sample, maker.options)
    body = [row for line, row in sample if line > header_line]
    dates = _find_dates(header, body, maker.options)
    weights = _find_importance(header, body, column, dates, maker.options)
    metadata = named_column(header, ("metadata",))
    synced = named_column(header, ("syncedat",))
    maker.day_first = day_comes_first(_at(row, at) for at in (dates, synced) if at is not None for row in body)
    if weights is not None:
        maker.decimal = decimal_mark(_at(row, weights) for row in body)
    # A cell too many comes from a delimiter that lacks its quotes, and would shift the others.
    width = len(header) or Counter(map(len, body)).most_common(1)[0][0] if body else 0
    width = max(width, column + 1, (weights or 0) + 1, (dates or 0) + 1)
    detail_columns = [weights, dates, metadata, synced]
    while detail_columns and detail_columns[-1] is None:  # A plain list pays for none of them.
        detail_columns.pop()
    for row in chain(first, rows):
        if isinstance(row, Problem):
            yield row
            continue
        line, values = row
        if line <= header_line:
            continue
        if len(values) > width and any(map(text_of, values[width:])):
            message = (
                f"has {len(values)} cells in a table of {width}; put quotes around a cell that holds the delimiter"
            )
            yield maker.problem(line, message, hides_urls=True)
            continue
        url = values[column] if column < len(values) else None
        details = [None if at is None or at >= len(values) else values[at] for at in detail_columns]
        item = maker.entry(line, "" if url is None else str(url), *details)
        if not isinstance(item, Problem) or list(map(text_of, values)) != header:  # Joined files repeat their header.
            yield item


def _at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _find_urls(sample: _Sample, options: ReadOptions) -> tuple[int, list[str], int]:
    """The header's line and cells (0 and none without a header), and the column of URLs."""
    found = Counter(column for _, row in sample for column, cell in enumerate(row) if is_url_like(cell))
    given = options.url_column or ""
    if given.isdecimal():
        column = _numbered("--url-column", given, [row for _, row in sample])
    elif named := _named_header(sample, url_names(options), found, bool(given)):
        return named
    elif given:
        raise Unreadable(f"has no column {quoted(given)}; give --url-column a name from the header or a number from 1")
    else:
        full = Counter(column for _, row in sample for column, cell in enumerate(row) if has_scheme(cell))
        counts = full if 2 * max(full.values(), default=0) > max(found.values(), default=0) else found
        columns = [column for column, count in sorted(counts.items()) if 2 * count > max(counts.values())]
        if len(columns) > 1:
            raise _ambiguous("URLs", "--url-column", [str(column + 1) for column in columns])
        if not columns and any(len(row) > 1 for _, row in sample):
            raise Unreadable("has no column of URLs in its first rows; name one with --url-column")
        column = columns[0] if columns else 0
    start = next((index for index, (_, row) in enumerate(sample) if is_url_like(_at(row, column))), 0)
    weights = set(importance_names(options))
    # A row that names the importances comes first, and then the nearest.
    for line, row in sorted(sample[:start], key=lambda row: (weights.isdisjoint(map(plain_name, row[1])), -row[0])):
        if sum(map(bool, row)) > 1 and _at(row, column) and not any(map(is_number_like, row)):
            return line, row, column
    return 0, [], column


def _named_header(
    sample: _Sample, names: tuple[str, ...], found: Counter[int], is_given: bool
) -> tuple[int, list[str], int] | None:
    """The last row above the URLs that names their column. An earlier one is a title."""
    header = None
    for line, row in sample:
        if header and is_url_like(_at(row, header[2][0])):
            break
        columns = [column for column, cell in enumerate(row) if plain_name(cell) in names]
        if columns := [column for column in columns if found[column]] or (columns if is_given or not found else []):
            header = line, row, columns
    if header is None:
        return None
    line, row, columns = header
    columns = [column for column in columns if plain_name(row[column]) == "url"] or columns
    if len(columns) > 1:
        raise _ambiguous("URLs", "--url-column", [f"{column + 1} ({quoted(row[column])})" for column in columns])
    above = [other for number, other in sample if number < line and is_url_like(_at(other, columns[0]))]
    if above and len(above) == sum(number < line for number, _ in sample) and len(above[0]) == len(row):
        return 0, row, columns[0]  # Sorting a sheet can move its header down among the rows.
    return line, row, columns[0]


def named_column(header: list[str], names: tuple[str, ...]) -> int | None:
    """The column that has the first of these names, where "Modified (UTC)" counts as "modified"."""
    plain = [(plain_name(cell), plain_name(cell.partition("(")[0])) for cell in header]
    return next((column for name in names for column, spellings in enumerate(plain) if name in spellings), None)


def _find_dates(header: list[str], body: list[list[str]], options: ReadOptions) -> int | None:
    given, names = options.date_column or "", date_names(options)
    if given.isdecimal():
        return _numbered("--date-column", given, [header, *body])
    column = named_column(header, names)
    if column is None and given and names:
        raise Unreadable(f"has no column {quoted(given)}; give --date-column a name, a number from 1 or none")
    if header or not names:
        return column
    dated = Counter(column for row in body for column, cell in enumerate(row) if is_date_like(cell))
    columns = [column for column, count in dated.items() if 2 * count >= len(body)]
    return columns[0] if len(columns) == 1 else None


def _find_importance(
    header: list[str], body: list[list[str]], url_column: int, date_column: int | None, options: ReadOptions
) -> int | None:
    given = options.importance_column or ""
    if given.isdecimal():
        return _numbered("--importance-column", given, [header, *body])
    names = importance_names(options)
    for name in names:
        columns = [column for column, cell in enumerate(header) if name == plain_name(cell.partition("(")[0] or cell)]
        columns = [column for column, cell in enumerate(header) if name == plain_name(cell)] or columns
        if len(columns) > 1:
            raise _ambiguous("importances", "--importance-column", [str(column + 1) for column in columns])
        if columns:
            return columns[0]
    if given and names:
        raise Unreadable(f"has no column {quoted(given)}; give --importance-column a name, a number from 1 or none")
    if header or not names:
        return None
    filled = Counter(column for row in body for column, cell in enumerate(row) if cell)
    numbers = Counter(column for row in body for column, cell in enumerate(row) if is_number_like(cell))
    columns = [column for column, count in numbers.items() if 2 * count >= filled[column]]
    columns = [column for column in columns if column not in (url_column, date_column)]
    columns = [column for column in columns if column == url_column + 1 or 2 * numbers[column] >= len(body)]
    if columns and columns != [url_column + 1]:
        raise Unreadable(
            "has numbers but no header to say whether they are importances; "
            "pass --importance-column with a column's number, or none"
        )
    return columns[0] if columns else None


def _numbered(flag: str, given: str, rows: list[list[str]]) -> int:
    width = max(map(len, rows), default=1)
    if len(given) > 9 or not 1 <= int(given) <= width:
        raise Unreadable(f"has no column {quoted(given)}; give {flag} a number from 1 to {width}")
    return int(given) - 1


def _ambiguous(what: str, flag: str, columns: list[str]) -> Unreadable:
    return Unreadable(f"has {what} in columns {' and '.join(columns[:10])}; choose one with {flag}")
