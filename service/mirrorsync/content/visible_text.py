"""Turns HTML elements into the text that is compared.

The text carries marks. BREAK ends a block. Inside `<pre>`, a line's indentation is written in characters that are not
white space, so that it still counts when white space is collapsed.
"""

import re

from selectolax.lexbor import LexborNode

from mirrorsync.content.html_tree import BLANK_CELL, BREAK, INLINE_TAGS, UNSEEN_TAGS

# Unicode keeps these characters for a program's own use, so no page has them.
_SPACE, _TAB, _PRE_START, _PRE_END = "\ufdd0", "\ufdd1", "\ufdd2", "\ufdd3"
# These stand between two inline elements, and count as white space. Code is shown without the gap.
_TAG_GAP, _CODE_GAP = "\x1e", "\x1f"
_PRE = re.compile(f"{_PRE_START}([^{_PRE_END}]*){_PRE_END}")
_LINE_END = re.compile(f"[\n{BREAK}]")
_AS_INDENT = str.maketrans({" ": _SPACE, "\xa0": _SPACE, "\t": _TAB, _CODE_GAP: None})
_AS_SHOWN = str.maketrans({_SPACE: " ", _TAB: "    "})
_TIME_TAGS = frozenset(("time", "relative-time", "time-ago", "local-time"))
_MAX_TIME_WORDING = 100  # A <time> that is never closed holds the text that follows it.


def visible_text(roots: list[LexborNode]) -> str:
    """The text of the elements, which this changes. Blocks are set apart, and inline markup splits no word."""
    text = BREAK.join(map(_text_of, roots))
    if _PRE_START in text:
        text = _PRE.sub(_mark_indentation, text).replace(_PRE_START, "").replace(_PRE_END, "")
    return text


def shown_line(block: str) -> str:
    """One block of the marked text as people read it. It is empty if the block is blank."""
    line = " ".join(block.replace(_CODE_GAP, "").split())
    line = "(blank)" if line == BLANK_CELL else line
    return line.translate(_AS_SHOWN) if line[:1] in (_SPACE, _TAB) else line


def _text_of(root: LexborNode) -> str:
    if root.tag in _TIME_TAGS and (moment := _datetime(root)):
        return moment
    for node in list(root.traverse())[1:]:
        tag = node.tag
        if tag in UNSEEN_TAGS:
            node.decompose(recursive=False)
        elif tag not in INLINE_TAGS:
            if node.is_element_node:
                node.insert_before(BREAK + _PRE_START if tag == "pre" else BREAK)
                node.insert_after(_PRE_END + BREAK if tag == "pre" else BREAK)
        else:
            if (before := node.prev) is not None and before.is_element_node:
                node.insert_before(_TAG_GAP)  # Minifiers drop the space between two tags.
        if tag in _TIME_TAGS and (moment := _datetime(node)):
            for child in list(node.iter(include_text=True)):
                child.decompose(recursive=False)
            node.insert_child(moment)
    return _PRE_START + root.text() + _PRE_END if root.tag == "pre" else root.text()


def _datetime(time: LexborNode) -> str:
    """The `datetime` that stands in for a time's wording, since "2 hours ago" ages and the time does not."""
    moment = (time.attrs.get("datetime") or "").strip()
    is_time = any(map(str.isdigit, moment)) and len(time.text(strip=True)) <= _MAX_TIME_WORDING
    return moment if is_time else ""


def _mark_indentation(pre: re.Match[str]) -> str:
    lines = []
    for line in _LINE_END.split(pre[1].replace(_PRE_START, "").replace(_TAG_GAP, _CODE_GAP)):
        code = line.lstrip(f" \t\xa0{_CODE_GAP}")
        lines.append(line[: len(line) - len(code)].translate(_AS_INDENT) + code if code.strip() else "")
    return BREAK.join(lines)
