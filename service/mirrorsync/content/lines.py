"""The lines of a document as a diff shows them, each with the place where it stands."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from selectolax.lexbor import LexborNode

from mirrorsync.content.errors import Unreadable
from mirrorsync.content.html_tree import BLANK_CELL, HEADING_TAGS, UNSEEN_TAGS, children
from mirrorsync.content.tables import Row, read_table
from mirrorsync.content.visible_text import visible_text

_MARK = "\0"  # Encloses the number of the place whose text follows. The parser lets no page have it.
_MAX_NAME, _MAX_NAME_NODES = 60, 60
_HEADINGS_SHOWN = 2
_NAMING_CELLS = 3


class Line(NamedTuple):
    text: str
    heading: str = ""
    """The headings above it, a feed entry's title, or the path of a JSON object."""
    cell: str = ""
    """The row and the column of its cell."""


def page_lines(roots: list[LexborNode], lines_of: Callable[[str], list[str]]) -> Iterator[Line]:
    """`lines_of` gives the compared lines in a stretch of visible text. This changes the elements."""
    cells = dict(pair for root in roots for table in root.css("table") for pair in _cell_names(table))
    places = [("", "")]
    headings: list[tuple[str, str]] = []

    def mark(cell: str) -> str:
        places.append((" > ".join(name for _, name in headings[-_HEADINGS_SHOWN:]), cell))
        return f"{_MARK}{len(places) - 1}{_MARK}"

    # Each node comes with the name of the cell around it, and with whether its end has been reached.
    waiting = [(root, "", False) for root in reversed(roots)]
    while waiting:
        node, outer, is_end = waiting.pop()
        tag = node.tag or ""
        if is_end:
            if tag in HEADING_TAGS and (name := _name_of(node)):
                headings.append((tag, name))
            node.insert_child(mark(outer))
        elif node.is_element_node and tag not in UNSEEN_TAGS:
            cell = cells.get(node.mem_id, outer)
            if node.mem_id in cells or (tag in HEADING_TAGS and not cell):
                if not cell:
                    headings[:] = [each for each in headings if each[0] < tag]
                if node.first_child is not None:
                    node.first_child.insert_before(mark(cell))
                waiting.append((node, outer, True))
            waiting += ((child, cell, False) for child in reversed(children(node)))

    parts = ["0", *visible_text(roots).split(_MARK)]
    for number, text in zip(parts[::2], parts[1::2], strict=True):
        yield from (Line(line, *places[int(number)]) for line in lines_of(text))


def _cell_names(node: LexborNode) -> Iterator[tuple[int, str]]:
    """The id of each cell below a table's headings, with the names of its row and its column."""
    try:
        table = read_table(node)
    except Unreadable:
        return
    if table is None:
        return
    if not table.head and table.width > 2 and len(table.body) > 1:  # Its first row is the best guess.
        table = table._replace(head=table.body[:1], body=table.body[1:])
    columns = [" / ".join(filter(None, map(_name_of, table.headings(column)))) for column in range(table.width)]
    seen: set[int] = set()
    for number, row in enumerate(table.body):
        names = _row_names(row, table.body[max(number - 1, 0) : number] + table.body[number + 1 : number + 2])
        for column, cell in enumerate(row):
            if cell is not None and cell.mem_id not in seen and not table.is_banner(row):
                seen.add(cell.mem_id)
                yield cell.mem_id, ", ".join(dict.fromkeys(filter(None, (*names[:column], columns[column]))))


def _row_names(row: Row, neighbours: list[Row]) -> list[str]:
    """The row's first cells, up to one that is neither blank nor shared with another row."""
    names = []
    for column, cell in enumerate(row[:_NAMING_CELLS]):
        names.append("" if cell is None else _name_of(cell))
        if names[-1] and not any(column < len(other) and other[column] is cell for other in neighbours):
            break
    return names


def _name_of(node: LexborNode) -> str:
    texts = (each for each in islice(node.traverse(include_text=True), _MAX_NAME_NODES) if each.is_text_node)
    shown = (each.text() for each in texts if each.parent is not None and each.parent.tag not in UNSEEN_TAGS)
    text = "".join(each[: 4 * _MAX_NAME] for each in shown if not each.startswith(_MARK))
    name = " ".join(text.replace(BLANK_CELL, "").split()).removesuffix(" #").strip("¶§\u200b ")
    return name if len(name) <= _MAX_NAME else name[:_MAX_NAME] + "..."
