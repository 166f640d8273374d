"""Splits a worker's diff into lines for display, and finds the words that differ within an edited line."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise, takewhile
from typing import Literal, NamedTuple

_WORD = re.compile(r"\w+(?:[.,]\d+)*|\W")
_MOST_LINES, _LINES_AHEAD = 200, 8


class DiffLine(NamedTuple):
    """The line's text is `before + edit + after`, of which `edit` is highlighted."""

    kind: Literal["removed", "added", "other"]
    before: str
    edit: str = ""
    after: str = ""


def diff_lines(diff: str) -> list[DiffLine]:
    """Split a diff into lines. A worker may send any text as a diff, so a line with no sign is shown as it is."""
    texts = diff.splitlines()
    lines = list(map(_line, texts[:_MOST_LINES]))
    runs = [(kind, list(places)) for kind, places in groupby(range(len(lines)), lambda place: lines[place].kind)]
    for (first, removed), (second, added) in pairwise(runs):
        if (first, second) == ("removed", "added"):
            for old, new in _pairs(lines, removed, added):
                lines[old], lines[new] = _with_edits(lines[old], lines[new])
    if len(texts) > _MOST_LINES:
        lines.append(DiffLine("other", f"... and {len(texts) - _MOST_LINES:,} more lines"))
    return lines


def _line(text: str) -> DiffLine:
    if text.startswith(("-", "+")):
        return DiffLine("removed" if text[0] == "-" else "added", text[1:].removeprefix(" "))
    return DiffLine("other", text)


def _pairs(lines: Sequence[DiffLine], removed: list[int], added: list[int]) -> list[tuple[int, int]]:
    """Match removed lines, in order, with the added lines that share most of their words. All are given by index."""
    if len(removed) == len(added) == 1:
        return [(removed[0], added[0])]
    words = {place: set(lines[place].before.split()) for place in removed + added}
    pairs = []
    for old in removed:
        for new in added[:_LINES_AHEAD]:
            if 2 * len(words[old] & words[new]) > max(len(words[old]), len(words[new])):
                pairs.append((old, new))
                added = added[added.index(new) + 1 :]
                break
    return pairs


def _with_edits(removed: DiffLine, added: DiffLine) -> list[DiffLine]:
    old, new = _WORD.findall(removed.before), _WORD.findall(added.before)
    start = _common_length(old, new)
    end = _common_length(old[start:][::-1], new[start:][::-1])
    if not start and not end:
        return [removed, added]
    lines = []
    for line, words in ((removed, old), (added, new)):
        stop = len(words) - end
        lines.append(DiffLine(line.kind, "".join(words[:start]), "".join(words[start:stop]), "".join(words[stop:])))
    return lines


def _common_length(old: Sequence[str], new: Sequence[str]) -> int:
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(old, new, strict=False)))
