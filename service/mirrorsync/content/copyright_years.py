"""Masks the years in copyright notices, which change on every page of a site each January."""

import re

from mirrorsync.content.html_tree import BREAK

_MASK = "[year]"
_YEAR = r"(?:19|20)\d\d(?!\d)"
_YEARS = rf"(?<![\d.,/-]){_YEAR}(?:\s{{0,3}}(?:[-–—~/,]|to)\s{{0,3}}(?:{_YEAR}|\d\d(?![\d-]))){{0,40}}+(?![-/.]\d)"
_SIGN = r"(?:[©ⓒⒸ]\ufe0f?|copyright(?:\s{0,3}\(c\))?|\bcopr\.)"
# After one of these words a year is a date or a part of a title, and it counts.
_NOT_A_NAME = (
    "act|law|directive|treaty|on|in|as of|since|from|until|through|before|after|updated|revised|effective|valid"
)
_OWNER = rf"(?:(?!\b(?:{_NOT_A_NAME})\b)(?:[^\d|:;]|\d(?=[a-z]))){{1,60}}?"
_NOTICE_END = r"[.,]?\s*(?:$|[|·•]|[-–—]\s|all rights|(?-i:[A-Z][a-z]|CC\b))"
_TYPED_SIGN = r"(?:^|[.|] |\b(?-i:[A-Z])\w{1,30} )\(c\)\s{0,3}"  # Elsewhere, as in "(b) and (c)", it names a clause.
_NOTICES = re.compile(
    rf"(?P<before>{_SIGN}[\s:]{{0,5}}|{_TYPED_SIGN}(?={_YEARS}\W*(?-i:[A-Z]|\w+\.\w|$))){_YEARS}"  # © 2025 Example
    rf"|(?P<owner>(?:©|(?:^\s*|\. )copyright\b|^\s*(?-i:\(C\))){_OWNER}){_YEARS}(?={_NOTICE_END})"  # © Example 2025
    rf"|{_YEARS}(?=\s{{0,3}}©)"  # 2025 © Example
    rf"|^{_YEARS}(?={_OWNER}all rights reserved)",  # 2025 Example. All rights reserved
    re.IGNORECASE,
)
_HINTS = ("©", "opyright", "OPYRIGHT", "(c)", "(C)", "ⓒ", "Ⓒ", "Copr.", "ights reserved", "ights Reserved")


def mask_copyright_years(text: str) -> str:
    """Replace the year or range of years of each copyright notice. The text's blocks end in BREAK."""
    pieces: list[str] = []
    done = 0
    for start, end in sorted(_blocks_with_hints(text)):
        block = " ".join(text[start:end].split())
        masked = _NOTICES.sub(lambda notice: (notice["before"] or notice["owner"] or "") + _MASK, block)
        if masked != block:
            pieces += text[done:start], masked
            done = end
    return "".join([*pieces, text[done:]])


def _blocks_with_hints(text: str) -> set[tuple[int, int]]:
    """The spans of the blocks that may hold a notice. Searching for plain text is much faster than the pattern."""
    spans = set()
    for hint in _HINTS:
        end = 0 if hint[0] in text else len(text)  # One character is found faster still.
        while (at := text.find(hint, end)) >= 0:
            end = found if (found := text.find(BREAK, at)) >= 0 else len(text)
            start = text.rfind(BREAK, 0, at) + 1
            if "20" in text[start:end] or "19" in text[start:end]:
                spans.add((start, end))
    return spans
