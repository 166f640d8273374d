"""Every play of a batch of URLs up to a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mirrorsync.learning import plays
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.plays import Plays
from mirrorsync.scheduling.state import Crawl, Schedule
from mirrorsync.scheduling.timing import Timing, to_microseconds, whole_column


@dataclass(frozen=True)
class Projection:
    crawl: Crawl
    schedules: Sequence[Schedule]
    timing: Timing
    until: float

    def sizes(self) -> Floats:
        """About how many plays each URL has, without listing them; 0 exactly where it has none."""
        later = plays.count_intervals(self._restart, self._intervals, self.until)
        return np.where(self.timing.due_at < self.until, 1 + later * (1 + self.crawl.settings.epsilon), 0.0)

    def plays(self, urls: int) -> Plays:
        """The plays of the first `urls` URLs, URL by URL and each in time order."""
        first = np.column_stack([self.timing.probe_at, self.timing.sync_at])[:urls]
        rows, columns = np.nonzero(first < self.until)
        later = plays.schedule_arm_plays(
            self.crawl.seed,
            whole_column(self.schedules[:urls], "id"),
            self._restart[:urls],
            whole_column(self.schedules[:urls], "interval_number") + 1,
            self._intervals[:urls],
            self.crawl.settings.epsilon,
            self.until - 5e-7,  # So that none is rounded up to `until`.
        )
        arm = np.concatenate([rows, later.arm])
        order = np.argsort(arm, kind="stable")
        at = np.concatenate([first[rows, columns], to_microseconds(later.at)])
        return Plays(arm[order], at[order], np.concatenate([columns == 0, later.is_probe])[order])

    @property
    def _restart(self) -> Floats:
        """After an overdue sync, later plays count from now. A URL that is gone has its one recheck only."""
        gone = whole_column(self.schedules, "gone").astype(bool)
        return np.where(gone, self.until, np.maximum(self.timing.sync_at, self.crawl.now))

    @property
    def _intervals(self) -> Floats:
        return 1 / self.timing.rate
