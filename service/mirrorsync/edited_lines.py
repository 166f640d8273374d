"""Telling the lines that were edited from those that were only removed or added."""

from collections.abc import Iterator, Sequence

_LINES_AHEAD = 8


def similar_pairs(removed: Sequence[str], added: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Matches removed lines, in order, with the added lines that share most of their words. Gives their indices."""
    words, first = [set(line.split()) for line in added], 0
    for old_at, line in enumerate(removed):
        own = set(line.split())
        for at in range(first, min(first + _LINES_AHEAD, len(added))):
            if own != words[at] and 2 * len(own & words[at]) > max(len(own), len(words[at])):
                yield old_at, at
                first = at + 1
                break
