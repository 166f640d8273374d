"""Puts into the tree what a browser shows without running a script: shadow roots, and what only <noscript> holds."""

import re
from collections import defaultdict
from collections.abc import Container
from functools import cache
from itertools import islice

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.errors import Unreadable
from mirrorsync.content.html_tree import UNSEEN_TAGS, children, parse_html
from mirrorsync.content.images import image_address

_SHADOW_ROOTS = "template[shadowrootmode], template[shadowroot]"
_MAX_SHADOW_DEPTH = 30
_ABOUT_SCRIPTS = re.compile(r"java\s?script|\bscript(?:s|ing)?\b|\bjs\b|browser", re.IGNORECASE)
_LONGEST_NOTICE = 400
_MAX_NOSCRIPTS = 2000
_MAX_SEARCHES = 100


def reveal(page: LexborHTMLParser, body: LexborNode, ignored: Container[int]) -> None:
    """`ignored` holds the ids of the nodes that the user's rule leaves out."""
    for _ in range(_MAX_SHADOW_DEPTH):
        if not (templates := {each.mem_id: each for each in body.css(_SHADOW_ROOTS) if each.mem_id not in ignored}):
            break
        for template in templates.values():
            _attach_shadow_root(template, page)
    else:
        raise Unreadable(f"its shadow roots are nested {_MAX_SHADOW_DEPTH} deep or more")

    shown_text = cache(lambda: _text_of(body))
    searches = 0
    for noscript in body.css("noscript")[:_MAX_NOSCRIPTS]:
        if noscript.mem_id in ignored or not (inner := parse_html("<body>" + noscript.text())) or not inner.body:
            continue
        if text := _text_of(inner.body):
            if len(text) <= _LONGEST_NOTICE and _ABOUT_SCRIPTS.search(text):
                continue
            if (searches := searches + 1) <= _MAX_SEARCHES and f" {text} " in f" {shown_text()} ":
                continue
        elif image := inner.body.css_first("img"):
            _drop_placeholder(noscript, image)
        for node in reversed(children(inner.body)):
            noscript.insert_after(node)


def _attach_shadow_root(template: LexborNode, page: LexborHTMLParser) -> None:
    """The shadow root takes the place of its host's children, which are shown only where it has a slot for them."""
    host, fragments = template.parent, template.template_fragments()
    template.decompose(recursive=False)
    if host is None or not fragments:
        return
    assigned = defaultdict(list)
    for node in children(host):
        assigned[node.attrs.get("slot") or "" if node.is_element_node else ""].append(node)
        node.decompose(recursive=False)
    shadow = page.create_node("slot")
    for node in children(fragments[0]):
        shadow.insert_child(node, move=True)
    for slot in shadow.css("slot")[1:]:
        nodes = assigned.pop(slot.attrs.get("name") or "", [])
        if any(node.is_element_node or node.text().strip() for node in nodes):
            for fallback in children(slot):
                fallback.decompose(recursive=False)
            for node in nodes:
                slot.insert_child(node, move=True)
    host.insert_child(shadow, move=True)


def _text_of(node: LexborNode) -> str:
    shown = node.clone()
    shown.strip_tags(list(UNSEEN_TAGS))
    return " ".join(shown.text(separator=" ").split())


def _drop_placeholder(noscript: LexborNode, image: LexborNode) -> None:
    """Removes the image beside a <noscript> that a script would turn into the one inside it."""
    for step in ("prev", "next"):
        beside = getattr(noscript, step)
        while beside is not None and not beside.is_element_node and not beside.text().strip():
            beside = getattr(beside, step)
        nodes = islice(beside.traverse(), 8) if beside is not None and beside.is_element_node else ()
        for other in (node for node in nodes if node.tag == "img"):
            is_described_alike = bool(alt := other.attrs.get("alt")) and alt == image.attrs.get("alt")
            if is_described_alike or image_address(other) in ("", image_address(image)):
                other.decompose(recursive=False)
                return
