"""Reads plain lists, and tables with any delimiter. A URL may itself hold commas and semicolons."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice

from mirrorsync.readers.analytics import has_export_header, read_any_table
from mirrorsync.readers.columns import SAMPLE_ROWS, Row, plain_name, url_names
from mirrorsync.readers.dates import is_date_like
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Item, Problem, Unreadable, quoted
from mirrorsync.readers.numbers import is_number_like
from mirrorsync.readers.options import ReadOptions, delimiter_of
from mirrorsync.readers.url_text import SPACES, has_scheme, is_url_like, trim

_Line = tuple[int, str]

_DELIMITERS = "\t;,|"
_MAX_CELL_LINES = 1000
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_AFTER_URL = re.compile(r"\s+#.*|\s+[\d.,]+$")
_NUMBERED_ROW = re.compile(r"#\d*[\t;,|]")  # Not a comment, but a column of numbers such as #12, or its header.
_MARKDOWN = re.compile(r"```\w*|[-|: ]{3,}")


def read_table(text: Iterator[str], maker: EntryMaker, is_table: bool | None) -> Iterator[Item]:
    """Read a list or a table. `is_table` is what the flag or the file's name says, if either says anything."""
    return read_any_table(table_rows(text, maker, is_table), maker)


def table_rows(text: Iterator[str], maker: EntryMaker, is_table: bool | None) -> Iterator[Row | Problem]:
    """The cells of each line that is neither blank nor a remark."""
    lines: Iterator[_Line] = enumerate(text, 1)
    first = list(islice((line for line in lines if line[1].strip(SPACES)), SAMPLE_ROWS))
    delimiter = delimiter_of(maker.options)
    if first and (hint := _EXCEL_HINT.fullmatch(first[0][1])):
        delimiter = delimiter or hint[1]
        del first[0]
    if not delimiter and maker.options.format != "list":
        sample = [line.rstrip("\n") for _, line in first if not _is_remark(line)]
        delimiter = _find_delimiter(sample, maker.options, is_table)
    maker.semicolons = delimiter == ";"
    lines = chain(first, lines)
    return _rows(lines, delimiter, maker) if delimiter else _whole_lines(lines, maker)


def _is_remark(line: str) -> bool:
    line = line.strip(SPACES)
    return not _NUMBERED_ROW.match(line) if line.startswith("#") else bool(_MARKDOWN.fullmatch(line))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # The module has a limit on the size of a cell.
        return line.split(delimiter)


def _find_delimiter(sample: list[str], options: ReadOptions, is_table: bool | None) -> str:
    """The character that parts the columns, or an empty string if each line is one URL."""
    splits = {mark: [[trim(cell) for cell in _split(line, mark)] for line in sample] for mark in _DELIMITERS + " "}
    if exported := next((mark for mark in _DELIMITERS if has_export_header(splits[mark], options)), None):
        return exported
    names = url_names(options)
    headed = [
        (sum(len(other) == len(row) and any(map(is_url_like, other)) for other in splits[mark]), mark)
        for mark in _DELIMITERS
        for row in splits[mark][:50]
        if len(row) > 1 and any(plain_name(cell) in names for cell in row) and not any(map(has_scheme, row))
    ]
    alone = any(plain_name(line) in names and trim(line).isalnum() for line in sample[:50])
    if headed and (max(headed)[0] or not alone):
        return max(headed)[1]
    for mark, rows in splits.items():
        if not alone and _parts_columns(mark, sample, rows, is_table):
            return mark
    return ""


def _parts_columns(mark: str, sample: list[str], rows: list[list[str]], is_table: bool | None) -> bool:
    pairs = [(line, row) for line, row in zip(sample, rows, strict=True) if any(map(is_url_like, row))]
    parted = [(line, row) for line, row in pairs if len(row) > 1]
    if not parted:
        return False
    numbered = sum(is_number_like(row[-1]) or is_date_like(row[-1]) or not row[-1] for _, row in parted)
    if mark == " ":
        return 2 * len(parted) > len(pairs) and all(len(row) == 2 and is_number_like(row[1]) for _, row in parted)
    if mark == "\t":
        return any(sum(map(bool, row)) > 1 for _, row in parted)
    if len(parted) < 0.8 * len(pairs):
        return bool(is_table) and numbered == len(parted)
    # No URL starts with another cell, follows a header, or has a space or a quote beside the mark.
    plain = sum(not is_url_like(row[0]) or f"{mark} " in line or f'{mark}"' in line for line, row in parted)
    if is_table or 2 * plain > len(parted) or (len(rows[0]) > 1 and not any(map(is_url_like, rows[0]))):
        return True
    in_query = all("?" in row[0] or "@" in row[0] for _, row in parted)  # As in a map's coordinates.
    if is_table is None and not in_query and numbered >= 0.8 * len(parted) and all(len(row) == 2 for _, row in parted):
        return True
    if 2 * numbered > len(parted) or (is_table is None and len(parted) > 1):
        raise Unreadable(
            f"has {quoted(mark)} on every line, which may part columns or belong to the URLs; "
            "pass --format csv or --format list"
        )
    return False


def _whole_lines(lines: Iterator[_Line], maker: EntryMaker) -> Iterator[Row | Problem]:
    for number, line in lines:
        line = line.strip(SPACES)
        if not line or (line[0] in "#`-|:" and _is_remark(line)):
            continue
        if " " in line and (after := _AFTER_URL.search(line[:10_000])) and is_url_like(line):
            if "#" not in after[0]:
                message = (
                    f"{quoted(line)} ends in a number; pass --delimiter ' ' if that is its importance, or write %20"
                )
                yield maker.problem(number, message, hides_urls=True)
                continue
            line = line[: after.start()]
        yield number, (line.replace('""', '"') if line[0] == '"' else line,)


def _rows(lines: Iterator[_Line], delimiter: str, maker: EntryMaker) -> Iterator[Row | Problem]:
    """Split lines into cells. A stray quote costs one row, where `csv.reader` would lose the rest of the file."""
    mark = re.escape(delimiter)
    inside = r'(?:[^"]|"")*+'
    cell = rf'(?: *"{inside}"[^{mark}"]*+|(?! *")[^{mark}]*+)'
    left_open = re.compile(rf'(?:{cell}{mark})*+ *"{inside}')
    still_open = re.compile(rf'{inside}(?:" *{mark}{left_open.pattern})?')
    closed = re.compile(rf'{inside}" *(?:{mark}.*|\n)?', re.DOTALL)
    blank = SPACES + delimiter + '"'
    again: deque[_Line] = deque()
    while taken := again.popleft() if again else next(lines, None):
        number, line = taken
        if '"' in line and not _is_remark(line) and left_open.fullmatch(line):
            more: list[_Line] = []
            while len(more) < _MAX_CELL_LINES and (taken := again.popleft() if again else next(lines, None)):
                more.append(taken)
                if not still_open.fullmatch(taken[1]):
                    break
            if not more or still_open.fullmatch(more[-1][1]) or not closed.fullmatch(more[-1][1]):
                again.extendleft(reversed(more))
                yield maker.problem(number, "opens a quote and never closes it", hides_urls=True)
                continue
            line += "".join(text for _, text in more)
        if line.strip(blank) and not (line.lstrip()[:1] in "#`-|:" and _is_remark(line)):
            yield number, _split(line.rstrip("\n"), delimiter)
