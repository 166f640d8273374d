"""Finds the elements that hold a page's visible main content, by the landmarks of HTML and ARIA.

When in doubt text is kept: a false change costs a fetch, but a missed one leaves a copy stale for good.
"""

import re
from itertools import islice
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.errors import Unreadable
from mirrorsync.content.html_tree import UNSEEN_TAGS, ancestors, detach, is_within, parse_html
from mirrorsync.content.rules import Rules
from mirrorsync.content.simplify import simplify
from mirrorsync.content.simplify.formulas import loads_typesetter
from mirrorsync.content.simplify.unscripted import reveal

# React streams a page's late parts in hidden blocks, which a script then moves into place.
_STREAMED = 'body > div[hidden][id^="S:"]'
_MAIN = "main:not([hidden]), [role=main]:not([hidden])"
_HIDDEN = "[hidden], [style*=none i], [style*=hidden i], dialog:not([open])"
_HIDING_STYLE = re.compile(r"(?:^|;)\s*(?:display\s*:\s*none|visibility\s*:\s*hidden)", re.IGNORECASE)
_PANEL_ROLES = ("tabpanel", "region")
_PANEL_TAGS = frozenset(("div", "section", "article", "p", "ul", "ol", "dl", "dd", "table", "tbody", "tr"))
_PANEL_DEPTH = 3  # Wrappers may lie between a panel and the element that has its role.
_POPUP_ROLES = ("menu", "listbox", "dialog", "alertdialog", "tooltip", "alert", "status")
_NAVIGATION = "nav, [role=navigation], [role=menubar], [role=search]"
_SURROUNDINGS = "header, footer, aside, [role=banner], [role=contentinfo], [role=complementary], [role=dialog]"
_SECTION_TAGS = frozenset(("article", "section", "blockquote", "figure"))
_NAMED_BLOCKS = "div[id], div[class], ul[id], ul[class], ol[class], td[id], td[class]"
_NAVIGATION_NAME = re.compile(r"\b(?:(?:top|main|side)?(?:nav|menu)|navbar|navigation|breadcrumbs?|sidebar|footer)\b")
_MAX_NAMED_BLOCKS = 100
_MAX_LINKS = 1000
# A <main> is too short to be the content when it has under so many characters below its headings, and the rest
# of the page has so many times more prose.
_SHORT_MAIN = 500
_OUTWEIGHED = 5
_NOT_BODY_TEXT = UNSEEN_TAGS | {"h1", "h2", "h3", "button", "select"}
_NOT_PROSE = _NOT_BODY_TEXT | {"a"}


class MainContent(NamedTuple):
    roots: list[LexborNode]
    """The elements to read, in order. They are detached from each other, and what does not count is taken out."""
    page: LexborHTMLParser
    title: str
    base: str | None
    """The address in the page's `<base>`, as it is written."""
    keep_matched: bool
    chosen_links: list[LexborNode]
    """What the CSS selector of the rule `links` matched, anywhere on the page."""
    typesets_tex: bool


def main_content(html: str, rules: Rules, *, as_written: bool = False) -> MainContent:
    """Select what counts on a page, and simplify it. Raises Unreadable.

    `as_written` leaves the markup as it is, which is how release 0.2.0 read it.
    """
    found = _main_or_body(html, rules, as_written)
    for root in () if as_written else found.roots:
        simplify(root, found.page, found.typesets_tex)
    return found


def _main_or_body(html: str, rules: Rules, as_written: bool) -> MainContent:
    found = _select(html, rules, as_written, use_main=True)
    if found.keep_matched or not any(map(_is_main, found.roots)):
        return found
    # Some themes close <main> after the heading, and put the text beside it.
    if (in_main := _text_length(found.roots, _NOT_BODY_TEXT, enough=_SHORT_MAIN)) < _SHORT_MAIN:
        beside = max(_OUTWEIGHED * in_main, _SHORT_MAIN) if in_main else 1
        needed = _text_length(found.roots, _NOT_PROSE, enough=_SHORT_MAIN) + beside
        whole = _select(html, rules, as_written, use_main=False)
        if _text_length(whole.roots, _NOT_PROSE, enough=needed) >= needed:
            return whole
    return found


def _select(html: str, rules: Rules, as_written: bool, *, use_main: bool) -> MainContent:
    if (page := parse_html(html)) is None:
        raise Unreadable("it leaves thousands of tags open")
    if page.body and not as_written:
        reveal(page, page.body, ignored={node.mem_id for node in page.css(rules.ignore)} if rules.ignore else ())
    title, typesets_tex = _title(page), loads_typesetter(page)
    base = element.attrs.get("href") if page.head and (element := page.head.css_first("base[href]")) else None
    if rules.ignore:
        detach(page.css(rules.ignore))
    links = page.css(rules.links) if isinstance(rules.links, str) else []
    kept = page.css(rules.keep) if rules.keep else []
    roots = kept or (_Landmarks(page.body).roots(use_main) if page.body else [])
    roots = list({root.mem_id: root for root in roots}.values())
    detach(root for root in roots if root.tag != "html")  # So that a root inside another is read once.
    return MainContent(roots, page, title, base, bool(kept), links, typesets_tex)


def _title(page: LexborHTMLParser) -> str:
    title = page.head.css_first("title") if page.head else None
    if text := title.text().strip() if title else "":
        return text
    return heading.text() if (heading := page.css_first("h1")) else ""


class _Landmarks:
    """Selects the main content of one page's body, and takes the rest out of the tree."""

    def __init__(self, body: LexborNode) -> None:
        self._body = body
        self._heading_holders = {ancestor.mem_id for heading in body.css("h1") for ancestor in ancestors(heading)}

    def roots(self, use_main: bool) -> list[LexborNode]:
        body = self._body
        streamed = body.css(_STREAMED)
        detach(streamed)
        if mains := body.css(_MAIN):
            if not use_main:
                self._drop_surroundings(spared={each.mem_id for main in mains for each in (main, *ancestors(main))})
                return self._visible([body, *streamed])
            detach(mains)
            headings = [heading for heading in body.css("h1") if not is_within(heading, {"nav", "aside", "footer"})]
            roots = self._visible([*mains, *streamed])
            if any(map(_has_text, roots)):
                return [*headings, *roots]
        self._drop_surroundings(spared=set())
        return self._visible([body, *mains, *streamed])  # A <main> without text may hold an image or a formula.

    def _drop_surroundings(self, spared: set[int]) -> None:
        named = islice(filter(_is_named_as_navigation, self._body.css(_NAMED_BLOCKS)), _MAX_NAMED_BLOCKS)
        # An article's own header, footnotes and asides belong to its text, as does whatever holds the page's heading.
        around = [node for node in self._body.css(_SURROUNDINGS) if not is_within(node, _SECTION_TAGS)]
        dropped = [*around, *filter(_is_mostly_links, named)]
        if spared:  # Whatever <main> alone would give still counts.
            dropped = [node for node in dropped if not any(map(_is_main, ancestors(node)))]
        detach(node for node in dropped if node.mem_id not in self._heading_holders and node.mem_id not in spared)

    def _visible(self, roots: list[LexborNode]) -> list[LexborNode]:
        for root in roots:
            # Some pages hide everything, heading and all, until their scripts have run.
            candidates = (node for node in root.css(_HIDDEN) if node.mem_id not in self._heading_holders)
            if hidden := list(filter(_is_hidden, candidates)):
                toggled = {name for each in root.css("[aria-controls]") if _unfolds(each) for name in _targets(each)}
                hidden = [node for node in hidden if not _is_folded(node, toggled)]
            detach(node for node in (*root.css(_NAVIGATION), *hidden) if node.mem_id != root.mem_id)
        return roots


def _is_folded(node: LexborNode, toggled_ids: set[str]) -> bool:
    """Whether a hidden element is a tab or a part of an accordion. It is a click away, so it counts as visible."""
    role = node.attrs.get("role")
    if role in _PANEL_ROLES or node.attrs.get("hidden") == "until-found":
        return True
    if role in _POPUP_ROLES:
        return False
    holders = list(islice(ancestors(node), _PANEL_DEPTH))
    if node.tag in (*_PANEL_TAGS, "span") and holders and holders[0].attrs.get("role") == "region":
        return True
    if node.tag not in _PANEL_TAGS:
        return False
    is_panel = (
        any(holder.attrs.get("role") in _PANEL_ROLES for holder in holders)
        or any(each.id in toggled_ids for each in (node, *holders[:1]))
        or any(child.attrs.get("role") in _PANEL_ROLES for child in islice(node.iter(), 3) if child.is_element_node)
        or _follows_a_toggle(node)
    )
    return is_panel and not _is_mostly_links(node)  # A block of links is a drop-down menu.


def _targets(toggle: LexborNode) -> list[str]:
    return (toggle.attrs.get("aria-controls") or "").split()


def _unfolds(toggle: LexborNode) -> bool:
    attributes = toggle.attrs
    opens_popup = attributes.get("aria-haspopup") not in (None, "false")
    return ("aria-expanded" in attributes or attributes.get("role") == "tab") and not opens_popup


def _follows_a_toggle(node: LexborNode) -> bool:
    """Whether the element before this one is a button that unfolds something, or is a heading around one."""
    before = node.prev
    while before is not None and not before.is_element_node:
        before = before.prev
    if before is None:
        return False
    return any(each.is_element_node and _unfolds(each) for each in (before, *islice(before.iter(), 3)))


def _is_main(node: LexborNode) -> bool:
    return node.tag == "main" or node.attrs.get("role") == "main"


def _is_hidden(node: LexborNode) -> bool:
    attributes = node.attributes
    return "hidden" in attributes or node.tag == "dialog" or bool(_HIDING_STYLE.search(attributes.get("style") or ""))


def _is_named_as_navigation(node: LexborNode) -> bool:
    return bool(_NAVIGATION_NAME.search(f"{node.id} {node.attrs.get('class')}".lower().replace("_", " ")))


def _is_mostly_links(node: LexborNode) -> bool:
    """Whether links make up a block's text. A name alone proves nothing, as a restaurant's menu shows."""
    linked = sum(len(link.text(strip=True)) for link in node.css("a[href]")[:_MAX_LINKS])
    return linked >= 0.8 * len(node.text(strip=True)) and node.css_first("article") is None


def _has_text(root: LexborNode) -> bool:
    return _text_length([root], UNSEEN_TAGS, enough=1) > 0


def _text_length(roots: list[LexborNode], skipped: frozenset[str], enough: int) -> int:
    """The characters of text outside the skipped elements. Counting stops once there are enough."""
    length = 0
    waiting = [root.first_child for root in roots if root.tag not in skipped]
    while waiting and length < enough:
        if (node := waiting.pop()) is None:
            continue
        waiting.append(node.next)
        if node.is_text_node:
            length += len((node.text_content or "").strip())
        elif node.tag not in skipped:
            waiting.append(node.first_child)
    return length
