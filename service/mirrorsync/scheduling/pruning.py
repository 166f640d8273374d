"""Which of the URLs that a source no longer lists may be removed. A removal forgets what was learned, so it waits."""

from typing import NamedTuple

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats
from mirrorsync.units import DAY

USUAL_WAIT = 2 * 3600.0
"""So that a sitemap which is wrong for an hour removes nothing."""
LONG_WAIT = 3 * DAY
FAR_SOURCES_WAIT = 2 * DAY
"""By when the sources of other hosts are read, which are less likely to have taken a page over."""

_LARGE_PART, _LEAST_LARGE = 0.3, 3


class Verdict(NamedTuple):
    removable: Flags
    held: int
    """How many wait only because so many left at once."""


def is_large(missing: int, listed: int) -> bool:
    return missing > _LARGE_PART * (missing + listed) and (missing >= _LEAST_LARGE or not listed)


class Listings(NamedTuple):
    """How up to date the crawl's listings are."""

    known_as_of: float
    """All of them."""
    at_hand_as_of: float
    """Those whose sources work, and are due or being read."""


def judge(
    missing_since: Floats,
    listed: int,
    now: float,
    known: Listings,
    confirmed_at: float | None,
    wait: float = USUAL_WAIT,
) -> Verdict:
    """Decide for each missing URL, given the number that the source still lists.

    A URL may only have gone to another source, so it waits until all have been read since it left. After three days it
    waits only for reads that are at hand, as when a worker has been away.
    """
    waited = now - missing_since
    is_overdue = waited >= LONG_WAIT
    is_confirmed = missing_since <= (-np.inf if confirmed_at is None else confirmed_at)
    removable = is_confirmed | (is_overdue & (missing_since <= known.at_hand_as_of))
    if is_large(held := int((~(is_overdue | is_confirmed)).sum()), listed):
        return Verdict(removable, held)
    return Verdict(np.asarray(removable | ((waited >= wait) & (missing_since <= known.known_as_of))), 0)
