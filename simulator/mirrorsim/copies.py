"""The crawler's copies of a world's pages, and the account of how stale they have been."""

from dataclasses import dataclass

import numpy as np

from mirrorsim.worlds.world import World
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.plays import Plays


@dataclass(frozen=True)
class Outcome:
    staleness: float
    fetches: float


@dataclass(frozen=True)
class Learned(Outcome):
    rates: Floats
    """At the end, for each arm; 0 for one that has gone."""


class Copies:
    def __init__(self, world: World) -> None:
        self._world = world
        self.synced = world.pages.born.copy()
        self._accrued = np.zeros(world.size)
        self._fetches = 0

    def fetch(self, plays: Plays) -> tuple[Floats, Floats]:
        """The age and the cost that each play sees. Plays come arm by arm, and each arm's in time order."""
        arm, at, is_probe = plays
        latest_sync = np.maximum.accumulate(np.where(is_probe, -1, np.arange(len(arm))))
        before = np.concatenate([[-1], latest_sync])[:-1]
        synced = np.where((before >= 0) & (arm[before] == arm), at[before], self.synced[arm])
        syncs = np.flatnonzero(~is_probe)
        until = np.minimum(at[syncs], self._world.pages.died[arm[syncs]])
        np.add.at(self._accrued, arm[syncs], self._world.accrued(arm[syncs], synced[syncs], until))
        np.maximum.at(self.synced, arm[syncs], at[syncs])
        self._fetches += len(arm)
        return at - synced, self._world.cost(arm, synced, at)

    def outcome(self) -> Outcome:
        """The staleness and the fetches of the whole run."""
        still_open = self._world.accrued(np.arange(self._world.size), self.synced, self._world.pages.died)
        return Outcome(self._world.staleness(self._accrued + still_open), self._fetches)

    def learned(self, rates: Floats) -> Learned:
        outcome = self.outcome()
        return Learned(outcome.staleness, outcome.fetches, rates)
