"""Every play of a batch of URLs up to a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mirrorsync.learning import plays
from mirrorsync.learning.arrays import Flags, Floats
from mirrorsync.learning.plays import Plays
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.scheduling.timing import Timing, to_microseconds, whole_column


def is_in_plan(host: Host, schedule: Schedule) -> bool:
    """A host in an outage has only its trials. Until those are drawn, the heads of its queues stand in."""
    if schedule.paused or host.paused:
        return False
    return host.outage_since is None or schedule.id in (host.trial_ids or (host.head, host.retry_head))


@dataclass(frozen=True)
class Projection:
    """The plays of some URLs, if each is fetched when it is due and no rate changes."""

    crawl: Crawl
    schedules: Sequence[Schedule]
    timing: Timing
    until: float
    has_share: Flags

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
        """After an overdue sync, later plays count from now. A URL with no share has its one retry only."""
        return np.where(self.has_share, np.maximum(self.timing.sync_at, self.crawl.now), self.until)

    @property
    def _intervals(self) -> Floats:
        return 1 / self.timing.rate
