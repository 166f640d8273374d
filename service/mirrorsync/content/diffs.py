"""Shows which lines differ between two versions of a page, and where they stand."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import TypeAlias

from mirrorsync.content.lines import Line
from mirrorsync.content.shortening import shorten
from mirrorsync.edited_lines import similar_pairs
from mirrorsync.printable import printable

MAX_DIFF_BYTES = 4096

_MAX_ALIGNED = 200_000_000  # The product of two lengths. Aligning takes a bit of memory for each pair.
_LONG_LINE, _SHORT_LINE = 400, 20
_CONTEXT, _LEAST_CONTEXT, _ALL_CONTEXT = 60, 10, 400  # Many edits in a line share the room.
_WORD = re.compile(r"\w{1,30}(?:[.,]\d+)*\s*|\W\s*")
_DIRECTION_SCOPES = re.compile("[\u202a-\u202c\u2066-\u2069]")  # Harmless, but a cut could leave one open.

_Gap: TypeAlias = tuple[int, int, int, int]
"""A stretch that differs: its start and end in the old version, and in the new one."""


def diff_lines(old: Sequence[Line], new: Sequence[Line]) -> list[str]:
    """The lines of a diff, all safe to print.

    "- " starts a removed line and "+ " an added one. "@ " starts the heading of those that follow, and two spaces an
    unchanged line beside a very short change. Of a long line, only the surroundings of each edit are given.
    """
    lines: list[str] = []
    heading, shown_until = "", 0
    for old_start, old_end, start, end in _changed_stretches(old, new):
        changes = list(_changes(old[old_start:old_end], new[start:end]))
        if changes and all(len(line.text) <= _SHORT_LINE and not line.cell for _, line in changes):
            before = _context(new[max(start - 1, shown_until) : start], changes[0][1], is_before=True)
            after = _context(new[end : end + 1], changes[-1][1], is_before=False)
            changes, shown_until = [*before, *changes, *after], end + len(after)
        for sign, line in changes:
            if line.heading != heading:
                heading = line.heading
                lines.append(f"@ {heading}".rstrip())
            lines.append(f"{sign} {line.cell}: {line.text}" if line.cell else f"{sign} {line.text}")
    return [printable(_DIRECTION_SCOPES.sub("", line)) for line in lines]


def short_diff(old: Sequence[Line], new: Sequence[Line]) -> str:
    """The diff in at most 4 KiB of UTF-8."""
    return shorten("\n".join(diff_lines(old, new)), MAX_DIFF_BYTES)


def _changed_stretches(old: Sequence[Line], new: Sequence[Line]) -> Iterator[_Gap]:
    """Places tell equal texts apart. But a line is not changed just because its heading or its row has a new name."""
    for old_start, old_end, start, end in _gaps(old, new):
        gaps = _gaps(_with_columns(old[old_start:old_end]), _with_columns(new[start:end]))
        yield from ((old_start + gap[0], old_start + gap[1], start + gap[2], start + gap[3]) for gap in gaps)


def _with_columns(lines: Sequence[Line]) -> list[tuple[str, str]]:
    return [(line.text, line.cell.rpartition(", ")[2]) for line in lines]


def _changes(removed: Sequence[Line], added: Sequence[Line]) -> Iterator[tuple[str, Line]]:
    old_done = done = 0
    for old_at, at in [*_pairs(removed, added), (len(removed), len(added))]:
        yield from (("-", line) for line in removed[old_done:old_at])
        yield from (("+", line) for line in added[done:at])
        if at < len(added) and removed[old_at].text != added[at].text:
            old_text, text = _excerpts(removed[old_at].text, added[at].text)
            yield "-", Line(old_text, added[at].heading, removed[old_at].cell)
            yield "+", added[at]._replace(text=text)
        old_done, done = old_at + 1, at + 1


def _pairs(removed: Sequence[Line], added: Sequence[Line]) -> Iterator[tuple[int, int]]:
    """The indices of the lines that were edited, and not just removed or added."""
    if len(removed) == len(added):
        return enumerate(range(len(added)))
    return similar_pairs([line.text for line in removed], [line.text for line in added])


def _excerpts(old: str, new: str) -> tuple[str, str]:
    if max(len(old), len(new)) <= _LONG_LINE:
        return old, new
    old_words, words = _WORD.findall(old), _WORD.findall(new)
    gaps = list(_gaps(old_words, words))
    return _around(old_words, [gap[:2] for gap in gaps]), _around(words, [gap[2:] for gap in gaps])


def _around(words: list[str], edits: list[tuple[int, int]]) -> str:
    """The edited words with some on each side, and three dots for each stretch that is left out."""
    pieces: list[str] = []
    done, context = 0, max(min(_CONTEXT, _ALL_CONTEXT // max(len(edits), 1)), _LEAST_CONTEXT)
    for number, (start, end) in enumerate([*edits, (len(words), len(words))]):
        same = "".join(words[done:start])
        after, before = context * (number > 0), context * (number < len(edits))
        if len(same) > after + before + 20:
            same = " ".join(filter(None, (_start_of(same, after), "...", _end_of(same, before))))
        pieces += same, *words[start:end]
        done = end
    return "".join(pieces)


def _context(lines: Sequence[Line], change: Line, is_before: bool) -> list[tuple[str, Line]]:
    """The neighbour of a short change, if it stands under the same heading."""
    if not lines or lines[0].cell or lines[0].heading != change.heading:
        return []
    text = lines[0].text
    if len(text) > _CONTEXT:
        text = f"... {_end_of(text, _CONTEXT)}" if is_before else f"{_start_of(text, _CONTEXT)} ..."
    return [(" ", lines[0]._replace(text=text))]


def _start_of(text: str, length: int) -> str:
    return text[:length].rpartition(" ")[0] or text[:length]


def _end_of(text: str, length: int) -> str:
    end = text[len(text) - length :]
    return end.partition(" ")[2] or end


def _gaps(old: Sequence[Hashable], new: Sequence[Hashable]) -> Iterator[_Gap]:
    """What lies between the items of a longest common subsequence. Very long sequences are aligned in parts."""
    from rapidfuzz.distance import Indel

    old_done = done = 0
    for old_start, old_end, start, end in _parts(old, new):
        for block in Indel.opcodes(old[old_start:old_end], new[start:end]):
            if block.tag == "equal":
                if (old_at := old_start + block.src_start, at := start + block.dest_start) != (old_done, done):
                    yield old_done, old_at, done, at
                old_done, done = old_start + block.src_end, start + block.dest_end
    if (old_done, done) != (len(old), len(new)):
        yield old_done, len(old), done, len(new)


def _parts(old: Sequence[Hashable], new: Sequence[Hashable]) -> Iterator[_Gap]:
    """Splits both near their middles, at an item that each has once, or else just there."""
    waiting = [(0, len(old), 0, len(new))]
    while waiting:
        old_start, old_end, start, end = part = waiting.pop()
        if (old_end - old_start) * (end - start) <= _MAX_ALIGNED:
            yield part
            continue
        counts = Counter(old[old_start:old_end]), Counter(new[start:end])
        later = range((old_start + old_end) // 2, (old_start + 3 * old_end) // 4)
        old_at = next((at for at in later if counts[0][old[at]] == counts[1][old[at]] == 1), None)
        at = (start + end) // 2 if old_at is None else new.index(old[old_at], start)
        old_at = later.start if old_at is None else old_at
        waiting += (old_at, old_end, at, end), (old_start, old_at, start, at)
