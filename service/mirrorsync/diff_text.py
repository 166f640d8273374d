"""Cuts the text of a diff down to a size, so that both sides show and the last line says what does not."""

import re

_LEFT_OUT = re.compile(r"\.\.\. and (?:([\d,]+) more removed lines?)?(?: and )?(?:([\d,]+) more added lines?)?")
_MAX_LINES = 150
_SHORTEST_CUT = 400  # Bytes. Lines are cut no shorter than this, unless two of them would not fit.
_ROOM_FOR_NOTES = 120


def shorten(diff: str, max_bytes: int) -> str:
    """The diff in at most so many bytes of UTF-8, of which it needs about 200. It may have been shortened before."""
    lines = diff.split("\n")
    if len(diff.encode()) <= max_bytes and len(lines) <= _MAX_LINES:
        return diff
    earlier = _LEFT_OUT.fullmatch(lines[-1])
    left_out = [int((count or "0").replace(",", "")) for count in earlier.groups()] if earlier else [0, 0]

    # A line without a sign, which another kind of worker may send, counts as added.
    changes: list[tuple[int, int, str, str]] = []  # Its number on its side, its side, its heading, and the line.
    totals, heading = [0, 0], ""
    for line in lines[: -1 if earlier else None]:
        if line.startswith("@"):
            heading = line
        elif not line.startswith("  "):
            side = int(not line.startswith("-"))
            if totals[side] < _MAX_LINES:
                changes.append((totals[side], side, heading, line))
            totals[side] += 1

    room = max_bytes - _ROOM_FOR_NOTES
    longest = max(
        min(_SHORTEST_CUT, room // 3), _fair_share([len(line.encode()) for *_, line in changes], room * 3 // 4)
    )
    changes = [(number, side, _cut(heading, room // 6), _cut(line, longest)) for number, side, heading, line in changes]
    for each_side in range(min(max(totals), _MAX_LINES), -1, -1):
        kept, heading = [], ""
        for number, _, own_heading, line in changes:
            if number < each_side:
                kept += [own_heading] * (own_heading != heading) + [line]
                heading = own_heading
        counts = [before + max(total - each_side, 0) for before, total in zip(left_out, totals, strict=True)]
        text = "\n".join([*kept, *_last_line(*counts)])
        if len(text.encode()) <= max_bytes and len(kept) < _MAX_LINES:
            return text
    return ""


def _fair_share(sizes: list[int], room: int) -> int:
    """The size to which the longest must be cut, so that all fit."""
    for number, size in enumerate(sorted(sizes)):
        if size > (share := room // (len(sizes) - number)):
            return share
        room -= size
    return max(sizes, default=0)


def _cut(line: str, max_bytes: int) -> str:
    """Takes out the middle, since an edit may lie at either end."""
    packed = line.encode()
    if len(packed) <= max_bytes:
        return line
    kept = max(max_bytes - 40, 12)
    start, end = packed[: kept * 2 // 3].decode(errors="ignore"), packed[-(kept // 3) :].decode(errors="ignore")
    return f"{start} [{len(line) - len(start) - len(end):,} characters left out] {end}"


def _last_line(removed: int, added: int) -> list[str]:
    sides = ((removed, "removed"), (added, "added"))
    parts = [f"{count:,} more {side} line{'s' * (count > 1)}" for count, side in sides if count]
    return [f"... and {' and '.join(parts)}"] if parts else []
