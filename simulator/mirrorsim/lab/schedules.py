"""Keeps each arm's running interval in arrays, and plans its plays as the service plans them from its rows.

`mirrorsync.scheduling` states these rules one URL at a time. Arm k has the id k + 1, as it has in a new crawl, so the
two draw the same probes.
"""

import numpy as np

from mirrorsync.learning import plays
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.plays import Plays
from mirrorsync.learning.sweeps import saving_spans
from mirrorsync.scheduling.saving import WORTH_A_WRITE
from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.timing import Timing


class Schedules:
    def __init__(self, arms: int, settings: Settings, seed: int) -> None:
        self._settings, self._seed = settings, seed
        self.start, self._number = np.zeros(arms), np.zeros(arms, np.int64)
        self._span = plays.first_phases(seed, np.arange(arms) + 1)
        self._stitched_at, self._forced_at = np.full(arms, np.nan), np.full(arms, np.nan)
        self._probe_spent = np.zeros(arms, bool)
        self.hurry, self._borrowed = np.zeros(arms), 0.0

    @property
    def is_whole(self) -> Flags:
        """Whether the running interval lasts 1/rate untouched, as the paper's estimator needs."""
        whole: Flags = (self._span == 1) & np.isnan(self._stitched_at)
        return whole

    def begin(self, arms: Integers, synced: Floats) -> None:
        self.start[arms] = synced

    def plan(self, arms: Integers, rates: Floats, now: float, until: float) -> Plays:
        timing = self._timing(arms, rates).seen_at(now)
        first = np.column_stack([timing.probe_at, timing.sync_at])
        rows, columns = np.nonzero(first < until)
        restart, numbers = np.maximum(timing.sync_at, now), self._number[arms] + 1
        later = plays.schedule_arm_plays(
            self._seed, arms + 1, restart, numbers, 1 / rates, self._settings.epsilon, until
        )
        place = np.concatenate([rows, later.arm])
        order = np.argsort(place, kind="stable")
        at = np.concatenate([np.maximum(first[rows, columns], now), later.at])
        return Plays(arms[place[order]], at[order], np.concatenate([columns == 0, later.is_probe])[order])

    def advance(self, played: Plays) -> None:
        arm, at, is_probe = played
        synced = arm[~is_probe]
        np.maximum.at(self.start, synced, at[~is_probe])
        self._number += np.bincount(synced, minlength=len(self._number))
        self._span[synced], self._stitched_at[synced], self._forced_at[synced] = 1.0, np.nan, np.nan
        self.hurry[synced] = 0
        last = last_plays(played)
        self._probe_spent[arm[last]] = is_probe[last]

    def borrow(self, played: Plays, rates: Floats) -> None:
        """Counts what the hurried syncs among these take early. It comes before `advance`."""
        arms, first = np.unique(played.arm[~played.is_probe], return_index=True)
        passed = (played.at[~played.is_probe][first] - self.start[arms]) * rates[arms]
        self._borrowed += float(np.clip(self._span[arms] - passed, 0, self.hurry[arms]).sum())

    def pay_back(self, played: Plays, present: int) -> None:
        if self._borrowed >= 1:
            arms = np.unique(played.arm[~played.is_probe])
            self._span[arms] = saving_spans(self._borrowed / present, self._seed, arms + 1, self._number[arms])
            self._stitched_at[arms] = self.start[arms] + self._settings.min_interval
            self._borrowed = max(self._borrowed - float((self._span[arms] - 1).sum()), 0)

    def set_hurry(self, arms: Integers, hurry: Floats, now: float) -> None:
        differs = np.abs(hurry - self.hurry[arms]) >= WORTH_A_WRITE * hurry
        sooner = arms[differs & (hurry > self.hurry[arms])]
        self._stitched_at[sooner] = np.maximum(now, self.start[sooner] + self._settings.min_interval)
        self.hurry[arms[differs]] = hurry[differs]

    def stitch(self, arms: Integers, rates: Floats, now: float) -> None:
        self._stitched_at[arms] = now
        if self._settings.uses_probe_gradient:
            forced = arms[plays.forced_syncs(self._seed, arms + 1, self._number[arms], self._settings.epsilon)]
            self._probe_spent[arms], self._forced_at[forced] = True, np.fmin(self._forced_at[forced], now)
        else:
            self._probe_spent[arms] |= self._timing(arms, rates).probe_at < now

    def _timing(self, arms: Integers, rates: Floats) -> Timing:
        start, forced_at = self.start[arms], self._forced_at[arms]
        span = np.minimum(self._span[arms] - self.hurry[arms], np.maximum(self._settings.max_interval * rates, 1))
        sync_at = np.where(np.isnan(forced_at), np.fmax(start + span / rates, self._stitched_at[arms]), forced_at)
        offsets = plays.probe_offsets(self._seed, arms + 1, self._number[arms], self._settings.epsilon)
        return Timing(rates, sync_at, np.where(self._probe_spent[arms] | (span < 1), np.nan, start + offsets / rates))


def last_plays(played: Plays) -> Integers:
    """The place of each arm's last play."""
    return np.flatnonzero(np.diff(played.arm, append=-1))
