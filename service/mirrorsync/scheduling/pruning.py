"""Which of the URLs that a source no longer lists may be removed. A removal forgets what was learned, so it waits."""

from typing import NamedTuple

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats
from mirrorsync.units import DAY

USUAL_WAIT = 2 * 3600.0
"""So that a sitemap which is wrong for an hour removes nothing."""
LONG_WAIT = 3 * DAY

_LARGE_PART, _LEAST_LARGE = 0.3, 3


class Verdict(NamedTuple):
    removable: Flags
    held: int
    """How many wait only because so many left at once."""


def is_large(missing: int, listed: int) -> bool:
    return missing > _LARGE_PART * (missing + listed) and (missing >= _LEAST_LARGE or not listed)


def judge(missing_since: Floats, listed: int, now: float, all_read_at: float, confirmed_at: float | None) -> Verdict:
    """Decide for each missing URL, given the number that the source still lists.

    A URL may only have gone to another child of the same index, so it waits until all of those have been read since it
    left. `all_read_at` is the oldest of their reads.
    """
    waited = now - missing_since
    removable = waited >= LONG_WAIT
    if confirmed_at is not None:
        removable |= missing_since <= confirmed_at
    if is_large(int((~removable).sum()), listed):
        return Verdict(removable, int((~removable).sum()))
    return Verdict(np.asarray(removable | ((waited >= USUAL_WAIT) & (missing_since <= all_read_at))), 0)
