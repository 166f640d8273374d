"""Parses HTML, and walks and edits the tree."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

BREAK = "\u2029"  # Ends a block of text. It counts as white space.
UNSEEN_TAGS = frozenset(
    ("script", "style", "noscript", "template", "iframe", "noembed", "title", "desc", "datalist", "video", "audio")
)
_INLINE = "a abbr b bdi bdo big cite code data del dfn em font i ins kbd mark nobr q s samp small span strong time tt u"
INLINE_TAGS = frozenset((*_INLINE.split(), "var", "wbr"))

_SELF_CLOSED = re.compile(r"<(script|style|title|textarea|iframe|noscript|video|audio)\b([^<>]*)/>")
_NESTING_TAG = re.compile(
    r"<(/?)(?!(?:p|li|t[dhr]|d[dt]|option|[bh]r|img|input|meta|link|path|wbr)\b)([a-z][\w-]*)", re.I
)
# Work grows with the square of a page's depth. These bounds are far beyond what a browser shows.
_MAX_DEPTH = 10_000
_MAX_ANCESTORS = 100


def parse_html(html: str) -> LexborHTMLParser | None:
    """The page's tree, or None if it is nested too deep to parse in good time."""
    if html.count("<") > 3 * _MAX_DEPTH and _is_too_deep(html):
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
