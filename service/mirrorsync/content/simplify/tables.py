"""Turns blocks with the roles of a table into one, and lets a blank cell hold its column's place."""

from itertools import islice

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.html_tree import BLANK_CELL, ancestors, element, short_text
from mirrorsync.content.tables import cells_of, rows_of

_CELL_TAGS = {"cell": "td", "gridcell": "td", "columnheader": "th", "rowheader": "th"}


def build_aria_tables(root: LexborNode, page: LexborHTMLParser) -> None:
    built: dict[int, LexborNode] = {}
    for row in root.css("[role=row]:not(tr)"):
        holders = (node for node in ancestors(row) if node.attrs.get("role") in ("table", "grid", "treegrid"))
        if (holder := next(holders, None)) is None:
            continue
        if holder.mem_id not in built:
            row.insert_before(built.setdefault(holder.mem_id, element(page, "table")), move=True)
        built[holder.mem_id].insert_child(new_row := element(page, "tr"), move=True)
        for child in list(row.iter()):
            for cell in [child] if _tag_for(child) else list(filter(_tag_for, child.iter())):
                new_row.insert_child(new_cell := element(page, _tag_for(cell)), move=True)
                for span in ("colspan", "rowspan"):
                    new_cell.attrs[span] = cell.attrs.get(f"aria-{span}") or "1"
                new_cell.insert_child(cell, move=True)


def _tag_for(cell: LexborNode) -> str:
    return _CELL_TAGS.get(cell.attrs.get("role") or "", "") if cell.is_element_node else ""


def mark_blank_cells(root: LexborNode) -> None:
    """Without the mark, a tick that moves to the next column would be no change."""
    for table in root.css("table"):
        if any(cell.tag == "th" for row in islice(rows_of(table), 2) for cell in cells_of(row)):
            for row in rows_of(table):
                for cell in cells_of(row):
                    if cell.tag == "td" and short_text(cell) == "":
                        cell.insert_child(BLANK_CELL)
