"""Lays a table's cells out in columns as a browser does, and finds the rows that head them."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple, TypeAlias

from selectolax.lexbor import LexborNode

from mirrorsync.content.errors import Unreadable
from mirrorsync.content.html_tree import short_text

_SECTIONS = {"thead": 0, "tbody": 1, "tfoot": 2}
_SPAN = re.compile(r"\s*\+?0*([0-9]{1,6})")
_MAX_COLSPAN = 1000  # As in browsers.
_SLOTS_A_CELL, _SPARE_SLOTS = 50, 200
_BLOCKS = frozenset(("p", "div", "ul", "ol", "pre", "table"))
_PAGE_PARTS = frozenset(("table", "h1", "h2", "h3"))
_REACH = 30  # The elements at a cell's start that tell what it holds.

Row: TypeAlias = list[LexborNode | None]
"""The cell in each column. One that spans several columns or rows is in each of them."""


class Table(NamedTuple):
    head: list[Row]
    body: list[Row]
    width: int

    def headings(self, column: int) -> list[LexborNode]:
        """The cells above a column, from the top, without those that span the whole table."""
        cells = (row[column] for row in self.head if column < len(row) and not self.is_banner(row))
        return list({cell.mem_id: cell for cell in cells if cell is not None}.values())

    def is_banner(self, row: Row) -> bool:
        return len(row) == self.width and row[0] is row[-1]


def rows_of(table: LexborNode) -> Iterator[LexborNode]:
    for child in table.iter():
        if child.tag == "tr":
            yield child
        elif child.tag in _SECTIONS:
            yield from (row for row in child.iter() if row.tag == "tr")


def cells_of(row: LexborNode) -> list[LexborNode]:
    return [cell for cell in row.iter() if cell.tag in ("td", "th")]


def read_table(table: LexborNode) -> Table | None:
    """Gives None for a table that only lays out blocks. Raises Unreadable if spans make it far larger than it is."""
    sections: dict[int, tuple[int, list[list[LexborNode]]]] = {}
    for row in rows_of(table):
        section = row.parent or table
        sections.setdefault(section.mem_id, (_SECTIONS.get(section.tag or "", 1), []))[1].append(cells_of(row))
    if table.attrs.get("role") in ("presentation", "none") or _is_layout(
        [row for _, rows in sections.values() for row in rows if row]
    ):
        return None
    rows = _in_columns([rows for _, rows in sorted(sections.values(), key=lambda section: section[0])])
    whole = Table([], rows, max(map(len, rows)))
    count = sum(len(rows) for place, rows in sections.values() if place == 0) or _heading_rows(whole)
    return Table(list(filter(None, rows[:count])), list(filter(None, rows[count:])), whole.width)


def _is_layout(rows: list[list[LexborNode]]) -> bool:
    """It has one column. Or it has no headings, and holds a page's parts or is one row of blocks."""
    if all(len(row) < 2 for row in rows):
        return True
    if any(cell.tag == "th" for row in rows[:2] for cell in row):
        return False
    telling = _BLOCKS | _PAGE_PARTS if len(rows) == 1 else _PAGE_PARTS
    return any(node.tag in telling for row in rows for cell in row for node in islice(cell.traverse(), _REACH))


def _in_columns(sections: list[list[list[LexborNode]]]) -> list[Row]:
    """Spans stay as ranges until the columns are known, since a column in which no cell starts is left out."""
    room: float = _SPARE_SLOTS + _SLOTS_A_CELL * sum(len(row) for rows in sections for row in rows)
    placed: list[list[tuple[int, int, int, LexborNode]]] = []
    for rows in sections:
        spans: list[tuple[int, int, int, LexborNode]] = []  # The first column, the end, the last row, and the cell.
        for number, cells in enumerate(rows):
            above = [span for span in reversed(spans) if span[2] >= number]
            spans, column = [], 0
            for cell in cells:
                while above and above[-1][0] <= column:
                    spans.append(above.pop())
                    column = max(column, spans[-1][1])
                end = column + min(_span(cell, "colspan") or 1, _MAX_COLSPAN)
                spans.append((column, end, number + (_span(cell, "rowspan") or len(rows)) - 1, cell))
                column = end
            spans += reversed(above)
            placed.append(spans)
            _check(room := room - len(spans) / 2)
    starts = sorted({span[0] for spans in placed for span in spans})
    grid: list[Row] = []
    for spans in placed:
        row: Row = []
        for start, end, _, cell in spans:
            del row[(first := bisect_left(starts, start)) :]
            row += [None] * (first - len(row)) + [cell] * (bisect_left(starts, end) - first)
        grid.append(row)
        _check(room := room - len(row) / 2)
    return grid


def _check(room: float) -> None:
    if room < 0:
        raise Unreadable(f"the spans of a table make it over {_SLOTS_A_CELL} times as large as its cells")


def _span(cell: LexborNode, name: str) -> int:
    return int(found[1]) if (value := cell.attrs.get(name)) and (found := _SPAN.match(value)) else 1


def _heading_rows(table: Table) -> int:
    """How many rows head a table with no <thead>. A further one does so only below a cell that spans columns."""
    count = 0
    for row in takewhile(_is_heading, table.body[:-1] or table.body):
        if count and table.is_banner(row):
            break
        count += 1
        if len({id(cell) for cell in row}) == len(row):
            break
    return count


def _is_heading(row: Row) -> bool:
    """Whether each cell that has text is a <th> or all bold, as older pages write their headings."""
    cells = [cell for cell in row if cell is not None and (cell.tag == "th" or short_text(cell) != "")]
    return bool(cells) and all(cell.tag == "th" or _is_bold(cell) for cell in cells)


def _is_bold(cell: LexborNode) -> bool:
    bold = next((node for node in islice(cell.traverse(), 4) if node.tag in ("b", "strong")), None)
    return bold is not None and short_text(bold) == short_text(cell) is not None
