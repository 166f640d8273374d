"""Reads numbers with either decimal mark, and with marks between their thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,．，'’ \u00a0\u202f]{0,40}(?:e[-+]?\d+)?", re.IGNORECASE)
_SPACED_GROUP = re.compile(r"(?<=\d)['’ \u00a0\u202f](?=\d{3}(?!\d))")
_EITHER_MARK = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"\+?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"\+?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


def is_number_like(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def decimal_mark(numbers: Iterable[str]) -> str | None:
    """The mark that the numbers of a column agree on, going by those that can be read only one way."""
    marks = set()
    for number in numbers:
        if is_number_like(number) and not _EITHER_MARK.fullmatch(number) and (found := re.findall("[.,]", number)):
            marks.add(found[-1] if found.count(found[-1]) == 1 else ".,".replace(found[-1], ""))
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, given_mark: str | None, column_mark: str | None, likely_mark: str) -> float:
    """The number, or NaN if the text is none. Raises ValueError if it can be read in two ways.

    The decimal mark is the one that the user gave, else the one that the text shows, else its column's.
    """
    if text.isdecimal():
        return float(text)
    text = unicodedata.normalize("NFKC", text)  # East Asian keyboards type wide digits and marks.
    if not is_number_like(text):
        return math.nan
    text = _SPACED_GROUP.sub("", text)
    mark = given_mark or decimal_mark([text]) or column_mark
    if mark is None:
        mark = likely_mark
        if _EITHER_MARK.fullmatch(text) and mark not in text:
            raise ValueError('may mark decimals or thousands; pass --decimal "," or --decimal "."')
    other = ".,".replace(mark, "")
    if other in text and not _GROUPED[mark].fullmatch(text):
        return math.nan
    try:
        return float(text.replace(other, "").replace(mark, "."))
    except ValueError:
        return math.nan
