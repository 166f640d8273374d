"""Prepares a worker's diff for a person: its lines, the words that differ within them, and excerpts for messages."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby, pairwise, zip_longest
from typing import Literal, NamedTuple

from rapidfuzz.distance import Indel

from mirrorsync.edited_lines import similar_pairs

# Chinese and Japanese have no spaces, so each of their characters counts as a word.
_WORD = re.compile(r"[^\W\u3040-\u9fff]+(?:[.,]\d+)*|.", re.DOTALL)
_SIGNS = {"removed": "- ", "added": "+ ", "other": ""}
_MOST_LINES = 200


class DiffLine(NamedTuple):
    kind: Literal["removed", "added", "other"]
    text: str
    """Without its sign."""
    edits: Sequence[tuple[int, int]] = ()
    """Where an edited line differs from its other version, as ranges of characters."""

    def pieces(self) -> Iterator[tuple[str, bool]]:
        """The text in pieces, and whether each one changed."""
        bounds = [0, *(bound for edit in self.edits for bound in edit), len(self.text)]
        return ((self.text[start:end], n % 2 == 1) for n, (start, end) in enumerate(pairwise(bounds)) if start < end)


@lru_cache(64)  # A message is worded several times, until it fits.
def diff_lines(diff: str) -> Sequence[DiffLine]:
    """Split a diff into lines. A worker may send any text as a diff, so a line with no sign is shown as it is."""
    texts = diff.splitlines()
    lines = list(map(_line, texts[:_MOST_LINES]))
    for old, new in _edited_pairs(lines):
        lines[old], lines[new] = _with_edits(lines[old], lines[new])
    if len(texts) > _MOST_LINES:
        lines.append(DiffLine("other", f"... and {len(texts) - _MOST_LINES:,} more lines"))
    return lines


def excerpt(diff: str, most_lines: int, width: int) -> list[str]:
    """The first lines of a diff, from both of its sides. A line over `width` is cut down to the words that changed."""
    lines = diff_lines(diff)
    kept = set(range(len(lines)))
    if len(lines) > most_lines:
        # Taking the sides in turn keeps a long removal from hiding what replaced it.
        sides = ([n for n, line in enumerate(lines) if line.kind == kind] for kind in ("removed", "added"))
        in_turn = [n for pair in zip_longest(*sides) for n in pair if n is not None] or sorted(kept)
        headings = [n for n, line in enumerate(lines) if line.kind == "other" and line.text.startswith("@")]
        kept = set(in_turn[:most_lines])
        # A line keeps its heading, and the unchanged words that say what a very short change is about.
        places = {headings[above - 1] for n in kept if (above := bisect(headings, n))}
        kept |= places | {n - 1 for n in kept if n and lines[n - 1].kind == "other" and lines[n - 1].text[:2] == "  "}
    shown = [_SIGNS[lines[n].kind] + _around_edits(lines[n], width) for n in sorted(kept)]
    return shown + ["…"] * (len(kept) < len(lines))


def cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _around_edits(line: DiffLine, width: int) -> str:
    """Keeps each edit with some of its surroundings, and the line's start, which often names what it is about."""
    if len(line.text) <= width or not line.edits:
        return cut(line.text, width)
    spare = width - sum(end - start for start, end in line.edits)
    context = max(spare // (2 * len(line.edits) + 1), 8)
    pieces = [[0, context]]
    for start, end in line.edits:
        if start - context <= pieces[-1][1] + 1:
            pieces[-1][1] = end + context
        else:
            pieces.append([start - context, end + context])
    text = "…".join(line.text[start:end] for start, end in pieces) + "…" * (pieces[-1][1] < len(line.text))
    return cut(text, width + len(pieces))


def _edited_pairs(lines: Sequence[DiffLine]) -> list[tuple[int, int]]:
    runs = [(kind, list(places)) for kind, places in groupby(range(len(lines)), lambda place: lines[place].kind)]
    return [
        pair
        for (first, removed), (second, added) in pairwise(runs)
        if (first, second) == ("removed", "added")
        for pair in _pairs(lines, removed, added)
    ]


def _line(text: str) -> DiffLine:
    if text.startswith(("-", "+")):
        return DiffLine("removed" if text[0] == "-" else "added", text[1:].removeprefix(" "))
    return DiffLine("other", text)


def _pairs(lines: Sequence[DiffLine], removed: list[int], added: list[int]) -> list[tuple[int, int]]:
    """All lines are given by index."""
    if len(removed) == len(added) == 1:
        return [(removed[0], added[0])]
    pairs = similar_pairs([lines[place].text for place in removed], [lines[place].text for place in added])
    return [(removed[old], added[new]) for old, new in pairs]


def _with_edits(removed: DiffLine, added: DiffLine) -> list[DiffLine]:
    old, new = _WORD.findall(removed.text), _WORD.findall(added.text)
    spans: list[list[int]] = []
    for tag, *span in Indel.opcodes(old, new).as_list():
        # A space between two edits is no reason to part them.
        if tag != "equal" and spans and not "".join(old[spans[-1][1] : span[0]]).strip():
            spans[-1][1], spans[-1][3] = span[1], span[3]
        elif tag != "equal":
            spans.append(span)
    if spans == [[0, len(old), 0, len(new)]]:
        return [removed, added]
    lines = []
    for line, words, side in ((removed, old, 0), (added, new, 2)):
        offsets = list(accumulate(map(len, words), initial=0))
        lines.append(line._replace(edits=[(offsets[span[side]], offsets[span[side + 1]]) for span in spans]))
    return lines
