"""Shows which lines differ between two versions of a page."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from mirrorsync.printable import printable

MAX_DIFF_BYTES = 4096

_MAX_ALIGNED_LINES = 2000  # Aligning takes quadratic time.
_MAX_LINE = 400
_CONTEXT = 60
_ROOM_FOR_LAST_LINE = 40


def diff_lines(old: Sequence[str], new: Sequence[str]) -> list[str]:
    """The removed lines, which start with "- ", and the added ones, with "+ ". All are safe to print.

    A line of over 400 characters is cut: to the surroundings of the edit, or else to its start.
    """
    return [printable(line) for line in _changes(old, new)]


def short_diff(old: Sequence[str], new: Sequence[str]) -> str:
    """As many whole lines of `diff_lines` as fit in 4 KiB of UTF-8. A last line counts those that do not."""
    lines = diff_lines(old, new)
    if len(whole := "\n".join(lines).encode()) <= MAX_DIFF_BYTES:
        return whole.decode()
    kept = whole[: MAX_DIFF_BYTES - _ROOM_FOR_LAST_LINE].split(b"\n")[:-1]
    return "\n".join([*(line.decode() for line in kept), f"... and {len(lines) - len(kept):,} more lines"])


def _changes(old: Sequence[str], new: Sequence[str]) -> Iterator[str]:
    start, end = _common_ends(old, new)
    old, new = old[start : len(old) - end], new[start : len(new) - end]
    if max(len(old), len(new)) > _MAX_ALIGNED_LINES:
        old, new = _without_shared_lines(old, new)
    spans = [(0, len(old), 0, len(new))]
    if max(len(old), len(new)) <= _MAX_ALIGNED_LINES:
        spans = [span[1:] for span in SequenceMatcher(None, old, new).get_opcodes() if span[0] != "equal"]
    for old_start, old_end, new_start, new_end in spans:
        removed, added = old[old_start:old_end], new[new_start:new_end]
        if len(removed) == len(added):
            for pair in zip(removed, added, strict=True):
                yield from _excerpts(*pair)
        else:
            yield from (f"- {_cut(line, 0, _MAX_LINE)}" for line in removed)
            yield from (f"+ {_cut(line, 0, _MAX_LINE)}" for line in added)


def _without_shared_lines(old: Sequence[str], new: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """Each version's own lines, so that two edits far apart do not show all that lies between them."""
    shared = set(old) & set(new)
    own = [line for line in old if line not in shared], [line for line in new if line not in shared]
    return own if any(own) else (old, new)


def _excerpts(old: str, new: str) -> Iterator[str]:
    if old == new:
        return
    start, end = _common_ends(old, new)
    for sign, line in (("-", old), ("+", new)):
        if len(line) <= _MAX_LINE:
            yield f"{sign} {line}"
        else:
            first = max(start - _CONTEXT, 0)
            yield f"{sign} {_cut(line, first, min(len(line) - end + _CONTEXT, first + _MAX_LINE))}"


def _cut(line: str, start: int, end: int) -> str:
    return f"{'...' * (start > 0)}{line[start:end]}{'...' * (end < len(line))}"


def _common_ends(old: Sequence[str], new: Sequence[str]) -> tuple[int, int]:
    """The lengths of the start and of the end that two sequences share. The two do not overlap."""
    start, end, shorter = 0, 0, min(len(old), len(new))
    while start < shorter and old[start] == new[start]:
        start += 1
    while start + end < shorter and old[-1 - end] == new[-1 - end]:
        end += 1
    return start, end
