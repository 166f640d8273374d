"""Splits a worker's diff into lines for display, and finds the words that differ within an edited line."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Literal, NamedTuple

_WORD = re.compile(r"\w+(?:[.,]\d+)*|\W")
_MOST_LINES = 200


class DiffLine(NamedTuple):
    """The line's text is `before + edit + after`, of which `edit` is highlighted."""

    kind: Literal["removed", "added", "other"]
    before: str
    edit: str = ""
    after: str = ""


def diff_lines(diff: str) -> list[DiffLine]:
    """Any worker may send any text as a diff, so a line with no sign is shown as it is."""
    texts = diff.splitlines()
    lines = list(map(_line, texts[:_MOST_LINES]))
    kinds = ["", *(line.kind for line in lines), ""]
    for place in range(len(lines) - 1):
        previous, first, second, following = kinds[place : place + 4]
        # In a longer run of removed or added lines, nothing tells which two belong together.
        if (first, second) == ("removed", "added") and previous != "removed" and following != "added":
            lines[place : place + 2] = _with_edits(lines[place], lines[place + 1])
    if len(texts) > _MOST_LINES:
        lines.append(DiffLine("other", f"... and {len(texts) - _MOST_LINES:,} more lines"))
    return lines


def _line(text: str) -> DiffLine:
    if text.startswith(("-", "+")):
        return DiffLine("removed" if text[0] == "-" else "added", text[1:].removeprefix(" "))
    return DiffLine("other", text)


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
