"""A world given by the times at which each page changed. A stale copy costs 1."""

from collections.abc import Sequence

import numpy as np

from mirrorsim.worlds.world import Pages, World
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.scheduling.settings import Settings
from mirrorsync.units import DAY


def weekly(population: float) -> Settings:
    """The settings for traces and made-up sites: a fetch per URL a week, which makes the updates daily."""
    return Settings(budget=population / (7 * DAY), min_interval=DAY / 4, max_interval=90 * DAY)


class History(World):
    def __init__(self, pages: Pages, changes: Sequence[Floats], duration: float, settings: Settings) -> None:
        """`changes` holds each arm's change times, ascending."""
        super().__init__(pages, duration, settings)
        # Each arm's changes end with one after the end of time, so that every copy has a next change.
        never = np.array([duration + 1.0])
        rows = [
            np.concatenate([times[(times > born) & (times < died)], never])
            for times, born, died in zip(changes, pages.born, pages.died, strict=True)
        ]
        self.changes = [row[:-1] for row in rows]
        self._counts, self._time = [len(row) for row in rows], np.concatenate(rows)
        # Arms are laid end to end on one line, which one binary search serves.
        self._stride = float(np.ceil(duration) + 2)
        self._line = np.repeat(np.arange(self.size) * self._stride, self._counts)
        self._line += self._time

    def cost(self, arms: Integers, synced: Floats, at: Floats) -> Floats:
        return (self._next_change(arms, synced) <= at).astype(np.float64)

    def accrued(self, arms: Integers, synced: Floats, until: Floats) -> Floats:
        return np.maximum(until - self._next_change(arms, synced), 0)

    def accrued_at_intervals(self, intervals: Floats) -> Floats:
        # s after its latest change a copy is stale with probability 1 − s/T. Over the gap g to the next change,
        # that adds up to g − g²/2T, or to T/2 where g is longer than T.
        arm = np.repeat(np.arange(self.size), self._counts)
        gaps = np.maximum(np.minimum(np.roll(self._time, -1), self.pages.died[arm]) - self._time, 0)
        columns = len(intervals) + 1
        cell = arm * columns + np.searchsorted(intervals, gaps)
        count, total, squares = (
            np.bincount(cell, gaps**power, self.size * columns).reshape(-1, columns).cumsum(axis=1)
            for power in range(3)
        )
        longer = count[:, -1:] - count[:, :-1]
        accrued: Floats = total[:, :-1] - squares[:, :-1] / (2 * intervals) + longer * intervals / 2
        return accrued

    def _next_change(self, arms: Integers, after: Floats) -> Floats:
        return self._time[np.searchsorted(self._line, arms * self._stride + after, side="right")]
