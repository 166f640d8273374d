"""Masks the years in copyright notices, which change on every page of a site each January."""

import re

from mirrorsync.content.html_tree import BREAK

_MASK = "[year]"
_YEAR = r"(?:19|20)\d\d(?!\d)"
_YEARS = rf"(?<![\d.,/-]){_YEAR}(?:\s{{0,3}}[-–—~/,]\s{{0,3}}(?:{_YEAR}|\d\d(?![\d-]))){{0,40}}+(?![-/.]\d)"
_SIGN = r"(?:[©ⓒⒸ]\ufe0f?|copyright(?:\s{0,3}\(c\))?)"
_OWNER = r"(?:(?!\b(?:act|law|directive|treaty|on|in|of|since|from|updated)\b)[^\d|:;]){1,60}?"
_NOTICE_END = r"[.,]?\s*(?:$|[|·•]|all rights)"
_NOTICES = re.compile(
    rf"(?P<before>{_SIGN}[\s:]{{0,5}}|^\s*\(c\)\s{{0,3}}(?={_YEARS}\W*(?-i:[A-Z]|$))){_YEARS}"  # © 2025 Example
    rf"|(?P<owner>(?:©|^\s*copyright\b){_OWNER}){_YEARS}(?={_NOTICE_END})"  # © Example 2025
    rf"|{_YEARS}(?=\s{{0,3}}©)",  # 2025 © Example
    re.IGNORECASE,
)
_HINTS = ("©", "opyright", "OPYRIGHT", "(c)", "(C)", "ⓒ", "Ⓒ")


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
