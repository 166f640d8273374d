"""Gives words to what is drawn without any: labelled icons, ticks and crosses in tables, and boxes to tick."""

import re
from itertools import islice

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.html_tree import ancestors, element, is_within, put_in_place, short_text

_BOXES = "input:is([type=checkbox i], [type=radio i]), [role=checkbox]"
_SWITCH = re.compile("toggle|menu|nav|drawer|collaps|accordion|dropdown", re.IGNORECASE)  # It only unfolds something.
_ICONS = "svg, img, i:empty, [role=img]"
_ICONS_IN_TABLES = f"{_ICONS}, td span:empty, [aria-label]:is(td, td *), [title]:is(td, td *)"
_CONTROLS = frozenset(("a", "button", "summary", "label", "pre", "svg", "h1", "h2", "h3", "h4", "h5", "h6"))
_TICK = re.compile(r"(?<![a-z])(?:check|tick)(?:mark)?(?![a-z])", re.IGNORECASE)
_CROSS = re.compile(r"(?<![a-z])(?:times|xmark|cross|close)(?![a-z])|\b(?:bi|icon|lucide)-x\b", re.IGNORECASE)
_SHORT_LABEL, _MAX_LABEL = 20, 200


def write_symbols(root: LexborNode, page: LexborHTMLParser) -> None:
    for box in root.css(_BOXES):
        attributes = box.attributes
        is_tab = attributes.get("type") == "radio" and "disabled" not in attributes and not is_within(box, ("td",))
        if not (is_tab or _SWITCH.search(f"{attributes.get('class')} {attributes.get('id')}")):
            is_ticked = "checked" in attributes or attributes.get("aria-checked") == "true"
            box.insert_before(" ☑ " if is_ticked else " ☐ ")
            if box.tag == "input":
                box.decompose(recursive=False)
    icons = root.css(_ICONS_IN_TABLES if root.css_first("td") else _ICONS)
    for icon in {node.mem_id: node for node in icons}.values():
        if icon.tag == "img" and is_within(icon, ("a",)):  # A logo, a thumbnail or an arrow.
            continue
        label, sign = _label_of(icon), ""
        cell = next((node for node in (icon, *islice(ancestors(icon), 6)) if node.tag in ("td", "th")), None)
        is_alone = cell is not None and short_text(cell) == ""
        if cell is not None and label and _is_glyph(icon, label):
            put_in_place(icon, element(page, "span", f" {short_text(icon)} ({label}) "))
            continue
        if is_alone and not label:
            sign = _sign_of(icon)
        if not (sign or (label and (is_alone or _is_in_running_text(icon)) and short_text(icon) == "")):
            continue
        if icon.tag == "img":  # It stays an image in a copy, and its text is compared.
            icon.attrs["alt"] = label or sign
            icon.insert_child(label or sign)
        elif icon.tag in ("td", "th", "a"):  # These must stay.
            icon.insert_child(label or sign)
        else:
            put_in_place(icon, element(page, "span", f" {label or sign} "))


def _label_of(icon: LexborNode) -> str:
    attributes = icon.attributes
    label = attributes.get("aria-label") or attributes.get("alt") or attributes.get("title")
    if not label and icon.tag == "svg":
        label = next((child.text() for child in islice(icon.iter(), 3) if child.tag == "title"), None)
    return " ".join((label or "")[:_MAX_LABEL].split())


def _is_glyph(icon: LexborNode, label: str) -> bool:
    """Whether an icon is drawn with a character or two, or with a word that its font turns into a picture."""
    text = short_text(icon) or ""
    if not text or text == label or len(text) > _SHORT_LABEL or icon.tag in ("td", "th", "a"):
        return False
    return icon.tag in ("i", "svg") or icon.attrs.get("role") == "img" or not any(map(str.isalnum, text))


def _sign_of(icon: LexborNode) -> str:
    """A tick or a cross, if the icon's class or file is named as one."""
    nodes = (node.attributes for node in islice(icon.traverse(), 3) if node.is_element_node)
    names = " ".join(
        (each.get(name) or "").rpartition("/")[2][:_MAX_LABEL]
        for each in nodes
        for name in ("class", "src", "href", "xlink:href", "data-icon")
    )
    is_tick, is_cross = bool(_TICK.search(names)), bool(_CROSS.search(names))
    return "" if is_tick == is_cross else "✓" if is_tick else "✗"


def _is_in_running_text(icon: LexborNode) -> bool:
    """Whether an icon says something itself. In a control it names an action, and an image is mostly a picture."""
    if icon.attrs.get("aria-hidden") == "true" or icon.tag in _CONTROLS - {"svg"} or is_within(icon, _CONTROLS):
        return False
    if icon.tag != "img" or "emoji" in (icon.attrs.get("class") or ""):
        return True
    return len(_label_of(icon)) <= _SHORT_LABEL and is_within(icon, ("td", "li"))
