"""The visible main text of an HTML page, found by the landmarks of HTML and ARIA.

When in doubt text is kept: a false change costs a fetch, but a missed one leaves a copy stale for good.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.selectors import Selectors

BREAK = "\u2029"  # Ends a block of text. It counts as white space.

_UNSEEN_TAGS = frozenset(
    ("script", "style", "noscript", "template", "iframe", "noembed", "title", "desc", "datalist", "video", "audio")
)
_INLINE = "a abbr b bdi bdo big cite code data del dfn em font i ins kbd mark nobr q s samp small span strong time tt u"
_INLINE_TAGS = frozenset((*_INLINE.split(), "var", "wbr"))
# React streams a page's late parts in hidden blocks, which a script then moves into place.
_STREAMED = 'body > div[hidden][id^="S:"]'
_MAIN = "main:not([hidden]), [role=main]:not([hidden])"
_HIDDEN = "[hidden], [style*=none i], [style*=hidden i], dialog:not([open])"
_HIDING_STYLE = re.compile(r"(?:^|;)\s*(?:display\s*:\s*none|visibility\s*:\s*hidden)", re.IGNORECASE)
_NAVIGATION = "nav, [role=navigation], [role=menubar], [role=search]"
_SURROUNDINGS = "header, footer, aside, [role=banner], [role=contentinfo], [role=complementary], [role=dialog]"
_SECTION_TAGS = frozenset(("article", "section", "blockquote", "figure"))
_NAMED_BLOCKS = "div[id], div[class], ul[id], ul[class], ol[class], td[id], td[class]"
_NAVIGATION_NAME = re.compile(r"\b(?:(?:top|main|side)?(?:nav|menu)|navbar|navigation|breadcrumbs?|sidebar|footer)\b")
_SELF_CLOSED = re.compile(r"<(script|style|title|textarea|iframe|noscript|video|audio)\b([^<>]*)/>")
_NESTING_TAG = re.compile(
    r"<(/?)(?!(?:p|li|t[dhr]|d[dt]|option|[bh]r|img|input|meta|link|path|wbr)\b)([a-z][\w-]*)", re.I
)
# Work grows with the square of a page's depth. These bounds are far beyond what a browser shows.
_MAX_DEPTH = 10_000
_MAX_ANCESTORS = 100
_MAX_NAMED_BLOCKS = 100


def page_text(html: str, selectors: Selectors) -> str | None:
    """The text that matters, or None if the page shows none."""
    if html.count("<") > 3 * _MAX_DEPTH and _is_too_deep(html):
        return None
    if html.startswith("<?xml") or "/1999/xhtml" in html[:1000]:
        html = _SELF_CLOSED.sub(r"<\1\2></\1>", html)  # An HTML parser would let these swallow the page.
    page = LexborHTMLParser(html, scripting=True)  # Otherwise the text of a <noscript> can spill out of it.
    if selectors.ignore:
        _remove(page.css(selectors.ignore))
    if selectors.keep and (kept := page.css(selectors.keep)):
        return _text(kept)
    if (body := page.body) is None:
        return None
    headed = _holders(body.css("h1"))
    streamed = body.css(_STREAMED)
    _remove(streamed)
    if mains := body.css(_MAIN):
        _remove(mains)
        headings = [heading for heading in body.css("h1") if not _is_within(heading, {"nav", "aside", "footer"})]
        if (text := _visible_text([*mains, *streamed], headed)).strip():
            return _text(headings) + BREAK + text
    named = islice(filter(_is_named_as_navigation, body.css(_NAMED_BLOCKS)), _MAX_NAMED_BLOCKS)
    # An article's own header, footnotes and asides belong to its text, as does whatever holds the page's heading.
    around = [node for node in body.css(_SURROUNDINGS) if not _is_within(node, _SECTION_TAGS)]
    _remove(node for node in (*around, *filter(_is_mostly_links, named)) if node.mem_id not in headed)
    text = _visible_text([body, *streamed], headed)
    return text if text.strip() else None


def _remove(nodes: Iterable[LexborNode]) -> None:
    """Take nodes out of their parents. Each keeps its own children."""
    for node in list(nodes):
        if node.tag == "html":
            _remove(node.iter())
        elif node.parent is not None:
            if node.tag not in _INLINE_TAGS and node.tag not in _UNSEEN_TAGS:
                node.insert_before(BREAK)
            node.decompose(recursive=False)


def _is_too_deep(html: str) -> bool:
    unclosed: Counter[str] = Counter()
    for tag in _NESTING_TAG.finditer(html):
        depth = unclosed[tag[2]] = max(unclosed[tag[2]] + (-1 if tag[1] else 1), 0)
        if depth > _MAX_DEPTH:
            return True
    return False


def _ancestors(node: LexborNode) -> Iterator[LexborNode]:
    parent = node.parent
    for _ in range(_MAX_ANCESTORS):
        if parent is None:
            return
        yield parent
        parent = parent.parent


def _holders(nodes: list[LexborNode]) -> set[int]:
    return {ancestor.mem_id for node in nodes for ancestor in _ancestors(node)}


def _is_within(node: LexborNode, tags: set[str] | frozenset[str]) -> bool:
    return any(ancestor.tag in tags for ancestor in _ancestors(node))


def _is_named_as_navigation(node: LexborNode) -> bool:
    return bool(_NAVIGATION_NAME.search(f"{node.id} {node.attrs.get('class')}".lower().replace("_", " ")))


def _is_mostly_links(node: LexborNode) -> bool:
    """A name alone proves nothing, as a restaurant's menu shows."""
    linked = sum(len(link.text(strip=True)) for link in node.css("a[href]")[:1000])
    return linked >= 0.8 * len(node.text(strip=True)) and node.css_first("article") is None


def _is_hidden(node: LexborNode) -> bool:
    """Tabs and folded sections are a click away, so they count as visible."""
    attributes = node.attributes
    if attributes.get("role") in ("tabpanel", "region") or attributes.get("hidden") == "until-found":
        return False
    return "hidden" in attributes or node.tag == "dialog" or bool(_HIDING_STYLE.search(attributes.get("style") or ""))


def _visible_text(roots: list[LexborNode], headed: set[int]) -> str:
    for root in roots:
        # Some pages hide everything, heading and all, until their scripts have run.
        hidden = [node for node in root.css(_HIDDEN) if node.mem_id not in headed and _is_hidden(node)]
        _remove(node for node in (*root.css(_NAVIGATION), *hidden) if node.mem_id != root.mem_id)
    return _text(roots)


def _text(roots: list[LexborNode]) -> str:
    """Blocks are set apart, and inline markup splits no word."""
    roots = list({root.mem_id: root for root in roots}.values())
    _remove(root for root in roots if root.tag != "html")  # So that a root inside another is read once.
    for root in roots:
        for node in list(root.traverse())[1:]:
            tag = node.tag
            if tag in _UNSEEN_TAGS:
                node.decompose(recursive=False)
            elif tag not in _INLINE_TAGS:
                if node.is_element_node:
                    node.insert_before(BREAK)
                    node.insert_after(BREAK)
            elif (before := node.prev) is not None and before.is_element_node:
                node.insert_before(" ")  # Minifiers drop the space between two tags.
    return BREAK.join(root.text() for root in roots)
