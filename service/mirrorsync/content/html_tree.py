"""Parses HTML, and walks and edits the tree."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

BREAK = "\u2029"  # Ends a block of text. It counts as white space.
BLANK_CELL = "\ufdd4"  # Stands in a cell that has no text. Unicode keeps it for a program's own use.
FORMULA_TAG = "tex-formula"
UNSEEN_TAGS = frozenset(
    ("script", "style", "noscript", "template", "iframe", "noembed", "title", "desc", "datalist", "video", "audio")
)
_INLINE = "a abbr b bdi bdo big cite code data del dfn em font i ins kbd mark nobr q s samp small span strong time tt u"
INLINE_TAGS = frozenset((*_INLINE.split(), "var", "wbr", FORMULA_TAG))
HEADING_TAGS = frozenset(f"h{level}" for level in range(1, 7))
_BLOCKS = """
address article aside blockquote body caption center dd details dialog dir div dl dt fieldset figcaption figure footer
form header hgroup hr html legend li listing main menu nav ol option p plaintext pre search section summary table tbody
td textarea tfoot th thead tr ul xmp
"""
BLOCK_TAGS = HEADING_TAGS | frozenset(_BLOCKS.split())

_SELF_CLOSED = re.compile(r"<(script|style|title|textarea|iframe|noscript|video|audio)\b([^<>]*)/>")
_NESTING_TAG = re.compile(
    r"<(/?)(?!(?:p|li|t[dhr]|tbody|thead|tfoot|col|d[dt]|r[tp]|option|[bh]r|img|input|meta|link|source|area|wbr"
    r"|path|use|circle|rect|line|polygon)\b)([a-z][\w-]*)",
    re.I,
)
# Work grows with the square of a page's depth. These bounds are far beyond what a browser shows.
_MAX_DEPTH = 10_000
_MAX_ANCESTORS = 100
_FORMATTING_TAG = re.compile(r"<(/?)(?:[bisu]|big|code|em|font|small|strike|strong|tt)(?=[\s>])([^<>]{0,200})", re.I)
_MAX_REOPENED = 20_000_000  # Unclosed tags times all tags.
_SHORT_TEXT_NODES = 40


def parse_html(html: str) -> LexborHTMLParser | None:
    """The page's tree, or None if it leaves too many tags open to parse in good time."""
    tags = html.count("<")
    if (tags > 3 * _MAX_DEPTH and _is_too_deep(html)) or (tags**2 > _MAX_REOPENED and _reopens_too_many(html, tags)):
        return None
    if html.startswith("<?xml") or "/1999/xhtml" in html[:1000]:
        html = _SELF_CLOSED.sub(r"<\1\2></\1>", html)  # An HTML parser would let these swallow the page.
    return LexborHTMLParser(html, scripting=True)  # Otherwise the text of a <noscript> can spill out of it.


def _is_too_deep(html: str) -> bool:
    unclosed: Counter[str] = Counter()
    for tag in _NESTING_TAG.finditer(html):
        depth = unclosed[tag[2]] = max(unclosed[tag[2]] + (-1 if tag[1] else 1), 0)
        if depth > _MAX_DEPTH:
            return True
    return False


def _reopens_too_many(html: str, tags: int) -> bool:
    """The parser opens each unclosed <b> or <font> again in every later block, but only three that are alike."""
    if (tags - 2 * html.count("</")) * tags <= _MAX_REOPENED:  # Far quicker, and true of most pages.
        return False
    found = _FORMATTING_TAG.findall(html)
    cells = html.count("<td") + html.count("<TD")  # A cell closes what it holds.
    unclosed = len(found) - 2 * sum(1 for slash, _ in found if slash) - cells
    return min(unclosed, 3 * len(set(found))) * tags > _MAX_REOPENED


def detach(nodes: Iterable[LexborNode]) -> None:
    """Take nodes out of their parents. Each keeps its own children, and a block leaves a BREAK in its place."""
    for node in list(nodes):
        if node.tag == "html":
            detach(node.iter())
        elif node.parent is not None:
            if node.tag not in INLINE_TAGS and node.tag not in UNSEEN_TAGS:
                node.insert_before(BREAK)
            node.decompose(recursive=False)


def ancestors(node: LexborNode) -> Iterator[LexborNode]:
    """The nearest hundred elements around the node, from its parent up."""
    parent = node.parent
    for _ in range(_MAX_ANCESTORS):
        if parent is None or not parent.is_element_node:
            return
        yield parent
        parent = parent.parent


def is_within(node: LexborNode, tags: Container[str | None]) -> bool:
    return any(ancestor.tag in tags for ancestor in ancestors(node))


def children(node: LexborNode) -> list[LexborNode]:
    return list(node.iter(include_text=True))


def classes_of(node: LexborNode) -> set[str]:
    return set((node.attrs.get("class") or "").split())


def outermost(root: LexborNode, selector: str) -> list[LexborNode]:
    """The matches that lie inside no other, so that work on each takes time in step with the page's size."""
    found: list[LexborNode] = []
    inner: set[int] = set()
    for node in root.css(selector):
        if node.mem_id not in inner:
            found.append(node)
            inner.update(each.mem_id for each in node.css(selector))
            inner.add(node.mem_id)
    return found


def short_text(node: LexborNode) -> str | None:
    """The visible text of a small element, stripped. None for a large one."""
    texts: list[str] = []
    waiting = [node.first_child]
    for _ in range(_SHORT_TEXT_NODES):
        while waiting and waiting[-1] is None:
            waiting.pop()
        if not waiting or (each := waiting.pop()) is None:
            return "".join(texts).replace(BLANK_CELL, "").strip()
        waiting.append(each.next)
        if each.is_text_node:
            texts.append(each.text_content or "")
        elif each.tag not in UNSEEN_TAGS:
            waiting.append(each.first_child)
    return None


def element(page: LexborHTMLParser, tag: str, text: str = "") -> LexborNode:
    node = page.create_node(tag)
    if text:
        node.insert_child(text)
    return node


def put_in_place(old: LexborNode, new: LexborNode) -> None:
    """A root has no place to give up, so it takes the new node in place of its children."""
    if old.parent is not None:
        old.insert_before(new, move=True)
        old.decompose(recursive=False)
    else:
        for child in children(old):
            child.decompose(recursive=False)
        old.insert_child(new, move=True)
