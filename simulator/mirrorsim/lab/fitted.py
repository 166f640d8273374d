"""Keeps what the `fitted` learner remembers in arrays, so that `learning.update` runs with no database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from mirrorsim.worlds.world import Pages
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.neighbours import NEWS_COLUMNS, GroupNews, groups_of
from mirrorsync.learning.plays import Plays, Purpose, draw
from mirrorsync.learning.region import RateBounds, Region
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.selection import Candidates, Selection
from mirrorsync.learning.short_memory import ShortMemory
from mirrorsync.learning.update import Batch, NewData, split_off_lone_arm, update_rates
from mirrorsync.scheduling.settings import Settings


class Fetched(NamedTuple):
    played: Plays
    age: Floats
    cost: Floats


class FittedUpdate:
    """The learner's `ArmStore`, `ArmLookup` and `GroupStore`, in memory.

    Arm k has the id k + 1. The rate of an arm that is not in the crawl is 0.
    """

    def __init__(self, pages: Pages, settings: Settings, seed: int) -> None:
        self._pages, self._settings, self._seed, arms = pages, settings, seed, len(pages.urls)
        self._evidence, self._prior, self._trust = Evidence.empty(arms), fitted.Prior.flat(), Trust.from_bytes(b"")
        self._recent, self._written_at = np.zeros((3, arms)), np.zeros(arms)
        self._groups = np.array([groups_of(url) for url in pages.urls], np.int64).T
        self._keys = np.unique(self._groups)
        self._news, self._news_at = np.zeros((len(self._keys), NEWS_COLUMNS)), np.zeros(len(self._keys))
        self._now, self._mean_interval, self._updates, self._fetches = 0.0, 1.0, 0, 0
        self._pending: Integers = np.zeros(0, np.int64)

    def update(self, fetched: Fetched, rates: Floats, synced_at: Floats, bounds: RateBounds, now: float) -> Integers:
        """Learns from a round, and changes `rates` in place. Gives the arms whose rates were set."""
        (played, age, cost), present = fetched, np.flatnonzero(rates)
        self._rates, self._synced_at, self._bounds, self._updates = rates, synced_at, bounds, self._updates + 1
        self._mean_interval = len(present) / self._settings.budget
        passed, self._now = (now - self._now) / self._mean_interval, now
        self._trust.fade(passed)
        usable = (age > 0) & (rates[played.arm] > 0)
        samples = Samples(played.arm, age, cost / self._settings.max_cost, played.at).take(usable)
        self._samples, self._is_sync = samples, ~played.is_probe[usable]
        self._evidence = self._evidence.faded(passed).with_samples(samples.arm, samples.age, samples.cost)
        before, self._fetches = self._fetches, self._fetches + len(played.arm)
        if len(samples.arm) and fitted.is_refit_due(self._updates, before, self._fetches, len(present)):
            self._prior = fitted.refit(self._prior, self._evidence.take(self._panel(present)), curves_for(bounds))
        self._stepped = np.zeros(len(rates), bool)
        updated = np.union1d(samples.arm, self._pending[rates[self._pending] > 0])
        update_rates(self, updated + 1, self._prior, self._trust)
        return np.flatnonzero(self._stepped)

    def slices(self, count: int) -> list[Integers]:
        return [np.arange(count)] if count else []

    @contextmanager
    def with_new_data(self, ids: Integers) -> Iterator[tuple[Batch, NewData]]:
        arms = ids - 1
        batch, (stepping, lone) = self._batch(arms), split_off_lone_arm(np.arange(len(arms)))
        samples = self._samples._replace(arm=np.searchsorted(arms, self._samples.arm))
        yield batch, NewData(samples, self._is_sync, stepping, self)
        self._recent[:, arms], self._written_at[arms] = astuple(batch.memory.recent), self._now
        self._pending = arms[lone]

    @contextmanager
    def selection(self) -> Iterator[Selection]:
        yield Selection(self, int(np.flatnonzero(self._rates)[-1]) + 1, self._seed, self._updates)

    @contextmanager
    def waiting(self, ids: Integers) -> Iterator[Batch]:
        yield self._batch(ids - 1)

    def news_of(self, keys: Integers) -> GroupNews:
        place = np.searchsorted(self._keys, keys)
        return GroupNews.from_table(self._news[place]).faded((self._now - self._news_at[place]) / self._mean_interval)

    def have_several_members(self, keys: Integers) -> Flags:
        known, sizes = np.unique(self._groups[:, self._are_members], return_counts=True)
        return np.isin(keys, known[sizes > 1])

    def store(self, keys: Integers, news: GroupNews) -> None:
        place = np.searchsorted(self._keys, keys)
        self._news[place], self._news_at[place] = news.to_table(), self._now

    def members(self, group: int, after: int, count: int) -> Sequence[int]:
        belongs = (self._groups[group & 1] == group) & self._are_members
        ids: list[int] = (np.flatnonzero(belongs[after:])[:count] + after + 1).tolist()
        return ids

    def candidates(self, ids: Integers) -> Candidates:
        arms = ids[self._rates[ids - 1] > 0] - 1
        return Candidates.of(arms + 1, self._rates[arms], self._synced_at[arms], self._memory(arms), self, self._trust)

    @property
    def _are_members(self) -> Flags:
        members: Flags = (ShortMemory(*self._recent).hazard > 0) & (self._rates > 0)
        return members

    def _batch(self, arms: Integers) -> Batch:
        def adopt(places: Integers, rates: Floats) -> None:
            self._rates[arms[places]], self._stepped[arms[places]] = rates, True

        return Batch(
            ids=arms + 1,
            rates=self._rates[arms],
            importance=self._pages.importance[arms],
            age=self._now - self._synced_at[arms],
            memory=self._memory(arms),
            curves=curves_for(self._bounds),
            learner=self._settings.make_learner(),
            region_of=lambda places: Region(float(self._rates[arms[places]].sum()), *self._bounds),
            adopt=adopt,
        )

    def _memory(self, arms: Integers) -> Memory:
        idle = (self._now - self._written_at[arms]) / self._mean_interval
        return Memory(self._evidence.take(arms), ShortMemory(*self._recent[:, arms]), idle, self._groups[:, arms])

    def _panel(self, present: Integers) -> Integers:
        if len(present) <= fitted.PANEL_SIZE:
            return present
        return present[np.argsort(draw(self._seed, Purpose.PANEL, present + 1, int(self._now)))[: fitted.PANEL_SIZE]]
