"""Cuts the text of a diff down to a size, so that both sides show and the last line says what does not."""

_MAX_LINES = 150
_SHORTEST_CUT = 400  # Bytes.
_ROOM_FOR_NOTES = 120


def shorten(diff: str, max_bytes: int) -> str:
    """The diff in at most so many bytes of UTF-8. Unchanged neighbours are the first to go."""
    lines = diff.split("\n")
    if len(diff.encode()) <= max_bytes and len(lines) <= _MAX_LINES:
        return diff

    changes: list[tuple[int, int, str, str]] = []  # Its number on its side, its side, its heading, and the line.
    totals, heading = [0, 0], ""
    for line in lines:
        if line.startswith("@"):
            heading = line
        elif not line.startswith("  "):
            side = int(not line.startswith("-"))
            if totals[side] < _MAX_LINES:
                changes.append((totals[side], side, heading, line))
            totals[side] += 1

    room = max_bytes - _ROOM_FOR_NOTES
    longest = max(_SHORTEST_CUT, _fair_share([len(line.encode()) for *_, line in changes], room * 3 // 4))
    changes = [(number, side, _cut(heading, room // 6), _cut(line, longest)) for number, side, heading, line in changes]
    for each_side in range(min(max(totals), _MAX_LINES), -1, -1):
        kept, heading = [], ""
        for number, _, own_heading, line in changes:
            if number < each_side:
                kept += [own_heading] * (own_heading != heading) + [line]
                heading = own_heading
        counts = [max(total - each_side, 0) for total in totals]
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
    kept = max_bytes - 40
    start, end = packed[: kept * 2 // 3].decode(errors="ignore"), packed[-(kept // 3) :].decode(errors="ignore")
    return f"{start} [{len(line) - len(start) - len(end):,} characters left out] {end}"


def _last_line(removed: int, added: int) -> list[str]:
    sides = ((removed, "removed"), (added, "added"))
    parts = [f"{count:,} more {side} line{'s' * (count > 1)}" for count, side in sides if count]
    return [f"... and {' and '.join(parts)}"] if parts else []
