"""Rewrites the many ways in which pages draw a thing as one plain way, for fingerprints, copies and diffs alike."""

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.simplify.code_blocks import drop_line_numbers
from mirrorsync.content.simplify.formulas import mark_raised_and_lowered, write_formulas
from mirrorsync.content.simplify.symbols import write_symbols
from mirrorsync.content.simplify.tables import build_aria_tables, mark_blank_cells


def simplify(root: LexborNode, page: LexborHTMLParser, typesets_tex: bool) -> None:
    if root.tag == "html":  # The parser lets nothing take its place, or stand beside it.
        for part in [node for node in root.iter() if node.is_element_node]:
            simplify(part, page, typesets_tex)
        return
    write_formulas(root, page, typesets_tex)
    build_aria_tables(root, page)
    drop_line_numbers(root, page)
    write_symbols(root, page)
    mark_raised_and_lowered(root)
    mark_blank_cells(root)
