"""What a site's sitemap says at each moment, and made-up sitemaps with the habits of real ones."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.units import DAY

_FIRST_DATE = -30 * DAY
_NEVER_ANNOUNCED = 0.3


class DateHistory(NamedTuple):
    """The dates that a sitemap has given a page. All are seconds from the start of the world."""

    published: Floats
    """When each date appeared, in ascending order."""
    dates: Floats
    """NaN where the sitemap gave none."""


class Sitemap:
    def __init__(self, histories: Sequence[DateHistory], history_of_arm: Integers | None = None) -> None:
        """There is one history for each arm, unless `history_of_arm` lets arms share them."""
        self._history_of_arm = np.arange(len(histories)) if history_of_arm is None else history_of_arm
        # Each history starts with no date, before the start of time, so that a search always finds an entry of its own.
        published = [np.concatenate([[-1.0], each.published]) for each in histories]
        self._dates = np.concatenate([np.concatenate([[np.nan], each.dates]) for each in histories])
        self._edits = np.unique(np.concatenate(published))
        # The histories are laid end to end on one line, which one binary search serves.
        self._starts = np.arange(len(histories)) * (np.ceil(self._edits[-1]) + 2)
        self._line = np.concatenate([start + times for start, times in zip(self._starts, published, strict=True)])

    def version(self, now: float) -> int:
        """A number that changes whenever a date does."""
        return int(np.searchsorted(self._edits, now, side="right"))

    def dates(self, now: float) -> Floats:
        """Each arm's `lastmod` at that time, or NaN."""
        latest = np.searchsorted(self._line, self._starts + min(now, self._edits[-1]), side="right") - 1
        dates: Floats = self._dates[latest][self._history_of_arm]
        return dates


def _announcing(times: Floats, dates: Floats) -> DateHistory:
    return DateHistory(np.append(0.0, times), np.append(_FIRST_DATE, dates))


def _honest(changes: Sequence[Floats], duration: float, random: Generator) -> Sitemap:
    """Each change is announced at once, with its time."""
    return Sitemap([_announcing(times, times) for times in changes])


def _stamped(changes: Sequence[Floats], duration: float, random: Generator) -> Sitemap:
    """Whenever any page changes, the site is built again and every page gets the time of the build."""
    builds = np.unique(np.concatenate(changes))
    return Sitemap([_announcing(builds, builds)], np.zeros(len(changes), np.int64))


def _partial(changes: Sequence[Floats], duration: float, random: Generator) -> Sitemap:
    """The dates of three pages in ten never move. The others get bare dates, which hide a second edit in a day."""
    announced = [times[:0] if random.random() < _NEVER_ANNOUNCED else times for times in changes]
    return Sitemap([_announcing(times, times // DAY * DAY) for times in announced])


def _broken(changes: Sequence[Floats], duration: float, random: Generator) -> Sitemap:
    """Honest for the first half of the time. After that no date moves."""
    return _honest([times[times < duration / 2] for times in changes], duration, random)


MADE_UP_SITEMAPS: Mapping[str, Callable[[Sequence[Floats], float, Generator], Sitemap]] = {
    "honest": _honest,
    "stamped": _stamped,
    "partial": _partial,
    "broken": _broken,
}
