"""Takes line numbers and buttons out of highlighted code, and leaves each block as one <pre>."""

import re
from itertools import islice, pairwise

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.html_tree import classes_of, element, is_within, outermost, short_text
from mirrorsync.content.tables import cells_of, rows_of

_GUTTER = re.compile(r"line-?n[uo]|\bl(?:n|nt|ntd|nr)\b|gutter|blob-num|crayon-nums|rownum|select-none", re.IGNORECASE)
_UNSELECTABLE = re.compile(r"user-select\s*:\s*none")
_IN_CODE = (
    "[class*=linen i], [class*=line-n i], [class*=gutter], [class*=ln], .select-none, [style*=user-select], "
    "[data-nosnippet], [aria-hidden=true]"
)
_NUMBERS = re.compile(r"[\d\s.:|]*")
_LINES = ".line:not(.token), .token-line, .code-line"
# Editors and Doxygen lay code out in blocks, with no <pre>.
_WITHOUT_PRE = (
    "div:is(.cm-content, .fragment:has(> div.line), [style*='white-space:pre;'], [style*='white-space: pre;'])"
)
_MAX_GUTTER_NODES = 100_000


def drop_line_numbers(root: LexborNode, page: LexborHTMLParser) -> None:
    for table in root.css("table"):
        if rows := _numbered_rows(table):
            for gutter, _ in rows:
                gutter.decompose(recursive=False)
            if not is_within(table, ("pre",)) and (len(rows) > 1 or not rows[0][1].css_first("pre")):
                _wrap_in_pre(table, page)
    for block in outermost(root, _WITHOUT_PRE):
        if any(child.tag == "div" for child in block.iter()) and not is_within(block, ("pre",)):
            _wrap_in_pre(block, page)
    for code in outermost(root, "code:is([style], :has(> br))"):
        if _is_block_of_code(code):
            _wrap_in_pre(code, page)
    for pre in outermost(root, "pre"):
        holder = pre if _is_gutter(pre) else pre.parent or pre
        if _is_gutter(holder) and _sibling(holder, "next") and not pre.css_first("code") and _counts_up(holder):
            pre.decompose(recursive=False)
            continue
        for beside in filter(None, (_sibling(pre, "prev"), _sibling(pre, "next"))):
            if _is_gutter(beside) and beside.tag != "pre" and _counts_up(beside):
                beside.decompose(recursive=False)
        for node in outermost(pre, "button, i.conum + b"):  # Asciidoctor hides the second with a style sheet.
            node.decompose(recursive=False)
        for node in pre.css(_IN_CODE):
            if node.tag not in ("pre", "code") and _is_gutter(node) and _holds_only_numbers(node):
                node.decompose(recursive=False)
        for line in pre.css(_LINES):
            after = line.next if line.tag == "span" else None  # A style sheet may be all that ends such a line.
            if after and after.tag == "span" and classes_of(after) & classes_of(line) and not _ends_line(line):
                line.insert_after("\n")


def _is_block_of_code(code: LexborNode) -> bool:
    """Whether a <code> with no <pre> has several lines, and is shown so."""
    is_preformatted = "pre" in (code.attrs.get("style") or "") and "\n" in code.text().strip()
    return (is_preformatted or code.css_first("br") is not None) and not is_within(code, ("pre", "p", "a"))


def _numbered_rows(table: LexborNode) -> list[list[LexborNode]]:
    """The rows of a table that only puts numbers beside code, with all lines in one row or a row for each."""
    rows: list[list[LexborNode]] = []
    for row in rows_of(table):
        cells = cells_of(row)
        if len(cells) != 2 or cells[1].tag == "th" or not (rows or _is_named_as_code(table, *cells)):
            return []
        rows.append(cells)
    if len(rows) == 1:
        return rows if _counts_up(rows[0][0]) else []
    return rows if all(_holds_only_numbers(gutter) for gutter, _ in rows) else []


def _is_named_as_code(table: LexborNode, gutter: LexborNode, code: LexborNode) -> bool:
    """A table of data may well have numbers in its first column, and code in its second."""
    first = next((node for node in islice(gutter.traverse(), 4) if node.tag == "pre"), None)
    is_marked = _is_gutter(gutter) or "data-line-number" in gutter.attrs or is_within(table, ("pre",))
    return is_marked or (first is not None and any(node.tag == "pre" for node in islice(code.traverse(), 4)))


def _is_gutter(node: LexborNode) -> bool:
    attributes = node.attributes
    is_unselectable = _UNSELECTABLE.search(attributes.get("style") or "") or "data-nosnippet" in attributes
    is_hidden = attributes.get("aria-hidden") == "true"
    return bool(is_unselectable or is_hidden or _GUTTER.search(attributes.get("class") or ""))


def _holds_only_numbers(node: LexborNode) -> bool:
    return (text := short_text(node)) is not None and _NUMBERS.fullmatch(text) is not None


def _counts_up(gutter: LexborNode) -> bool:
    numbers: list[int] = []
    for node in islice(gutter.traverse(include_text=True), _MAX_GUTTER_NODES):
        text = node.text_content or "" if node.is_text_node else ""
        if node.tag == "table" or not _NUMBERS.fullmatch(text):
            return False
        numbers += map(int, re.findall(r"\d{1,9}", text))
    return all(first < second for first, second in pairwise(numbers))


def _sibling(node: LexborNode, step: str) -> LexborNode | None:
    beside: LexborNode | None = getattr(node, step)
    while beside is not None and not beside.is_element_node:
        beside = getattr(beside, step)
    return beside


def _ends_line(node: LexborNode) -> bool:
    while node.last_child is not None:
        node = node.last_child
    return node.tag == "br" or (node.is_text_node and (node.text_content or "").endswith("\n"))


def _wrap_in_pre(node: LexborNode, page: LexborHTMLParser) -> None:
    if node.parent is not None:
        node.insert_before(pre := element(page, "pre"), move=True)
        pre.insert_child(node, move=True)
