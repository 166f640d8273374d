"""Looks up stored URLs for `learning.selection`. It reads a snapshot, so it holds up no request."""

from dataclasses import dataclass

import numpy as np

from mirrorsync.background.update_lock import UpdateLock
from mirrorsync.crawls.workset.statistics import NewSamples, StoredGroups, UrlStatistics
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Integers
from mirrorsync.learning.memory import Trust
from mirrorsync.learning.selection import Candidates
from mirrorsync.scheduling.timing import column
from mirrorsync.store import learned

_READ_BATCH = 5_000


@dataclass(frozen=True)
class StoredArmLookup:
    lock: UpdateLock
    work: Workset
    trust: Trust

    def members(self, group: int, after: int, count: int) -> list[int]:
        self.lock.keep()
        return learned.members(self.work.transaction, self.work.crawl_id, group, after, count)

    def candidates(self, ids: Integers) -> Candidates:
        parts = [Candidates(ids[:0], *np.empty((3, 0)))]
        for start in range(0, len(ids), _READ_BATCH):
            self.lock.keep()
            parts.append(self._among(ids[start : start + _READ_BATCH].tolist()))
            self.work.forget()
        return Candidates(*map(np.concatenate, zip(*parts, strict=True)))

    def _among(self, ids: list[int]) -> Candidates:
        work = self.work
        schedules = [each for each in work.load(ids) if work.waits_at_its_rate(each)]
        ids = [each.id for each in schedules]
        memory, synced_at = UrlStatistics(work, ids, NewSamples()).memory, column(schedules, "interval_start")
        return Candidates.of(
            np.array(ids, np.int64), work.rates(schedules), synced_at, memory, StoredGroups(work), self.trust
        )
