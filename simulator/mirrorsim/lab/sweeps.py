"""Keeps the evidence of edits in arrays, as `mirrorsync.crawls.edits` keeps it in rows."""

from collections.abc import Sequence

import numpy as np

from mirrorsync.addresses import host_of
from mirrorsync.learning import sweeps
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.edits import RECORD, Edits, Pages, pooled_priors
from mirrorsync.learning.groups import HOST, groups_of
from mirrorsync.learning.plays import Plays


class Sweeps:
    def __init__(self, urls: Sequence[str], budget: float) -> None:
        names = [f"{kind} {key}" for url in urls for kind, key in enumerate((host_of(url), *groups_of(url)))]
        distinct, places = np.unique(names, return_inverse=True)
        self._all_groups, self._kinds = places.reshape(-1, 3), np.array([int(name[0]) for name in distinct])
        self._records, self._is_shared = np.zeros(len(distinct), RECORD), np.zeros(len(distinct), bool)
        self._budget, self._mean_interval = budget, 1.0
        self._priors: Floats | None = None
        self.hazard = np.zeros(len(urls))
        """Of each arm's own changes. 0 until an update has fitted its curve."""

    @property
    def has_begun(self) -> bool:
        return self._priors is not None

    def admit(self, present: Integers) -> None:
        self._mean_interval = len(present) / self._budget
        self.hazard[np.setdiff1d(np.arange(len(self.hazard)), present)] = 0
        self._is_shared |= np.bincount(self._all_groups[present, HOST], minlength=len(self._kinds)) > 1

    def note_curves(self, arms: Integers, hazard: Floats) -> None:
        self.hazard[arms] = hazard
        self._is_shared |= np.bincount(self._all_groups[self.hazard > 0].ravel(), minlength=len(self._kinds)) > 1

    def refit(self, panel: Integers) -> None:
        groups, edits, _ = self._load(panel, np.zeros(len(panel)))
        self._priors = pooled_priors(edits, self._kinds[groups])

    def observe(self, played: Plays, age: Floats, cost: Floats, rates: Floats) -> tuple[Floats, Integers]:
        """Gives the exposure of each play that found a change, and the arms whose evidence has risen."""
        syncs = np.flatnonzero(~played.is_probe & (age > 0) & (self.hazard[played.arm] > 0))
        syncs = syncs[np.argsort(played.at[syncs], kind="stable")]
        arms, at, exposure = played.arm[syncs], played.at[syncs], np.zeros(len(age))
        groups, edits, pages = self._load(arms, at - age[syncs])
        exposure[syncs] = edits.observe(pages, at, cost[syncs]) * (cost[syncs] > 0)
        risen = groups[sweeps.take_risen(edits, pages, rates[arms])]
        self._records[groups] = edits.to_records()
        return exposure, np.flatnonzero(np.isin(self._groups(np.arange(len(rates))), risen).any(axis=1) & (rates > 0))

    def hurry(self, arms: Integers, synced_at: Floats, rates: Floats, now: float) -> Floats:
        _, edits, pages = self._load(arms, synced_at)
        return sweeps.hurry(edits, pages, rates, now)

    def _groups(self, arms: Integers) -> Integers:
        """An arm joins its directory and its file name when it gets a curve."""
        groups = self._all_groups[arms]
        joined = (self.hazard[arms, None] > 0) | (self._kinds[groups] == HOST)
        return np.where(self._is_shared[groups] & joined, groups, -1)

    def _load(self, arms: Integers, synced_at: Floats) -> tuple[Integers, Edits, Pages]:
        of_arms = self._groups(arms)
        groups = np.unique(of_arms[of_arms >= 0])
        usual = np.zeros((len(groups), 1)) if self._priors is None else self._priors[self._kinds[groups]]
        hazard = np.where(self.hazard[arms] > 0, self.hazard[arms], sweeps.HAZARD_AT_FIRST / self._mean_interval)
        pages = Pages(np.where(of_arms >= 0, np.searchsorted(groups, of_arms), -1), hazard, synced_at)
        return groups, Edits.from_records(self._records[groups], usual, self._mean_interval), pages
