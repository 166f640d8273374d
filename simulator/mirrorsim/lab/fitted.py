"""The `fitted` update on arrays that stay in memory: the twin of what the service does with its stored rows."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from mirrorsim.worlds.world import Pages
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.fitted import Posterior
from mirrorsync.learning.memory import Alarms, Memory, Trust, groups_of
from mirrorsync.learning.neighbours import News
from mirrorsync.learning.plays import Plays, Purpose, draw
from mirrorsync.learning.region import RateBounds, Region
from mirrorsync.learning.surprise import Recent, Samples
from mirrorsync.learning.waking import Candidates, Waking
from mirrorsync.scheduling.settings import Settings


class Fetched(NamedTuple):
    played: Plays
    age: Floats
    cost: Floats


class FittedUpdate:
    """Arm k has the id k + 1. `rates` is 0 for an arm that is not in the crawl."""

    def __init__(self, pages: Pages, settings: Settings, seed: int) -> None:
        self._pages, self._settings, self._seed, arms = pages, settings, seed, len(pages.urls)
        self._evidence, self._prior, self._trust = Evidence.empty(arms), fitted.Prior.flat(), Trust.from_bytes(b"")
        self._recent, self._written_at = np.zeros((3, arms)), np.zeros(arms)
        self._groups = np.array([groups_of(url) for url in pages.urls], np.int64).T
        self._keys = np.unique(self._groups)
        self._news, self._news_at = np.zeros((len(self._keys), 7)), np.zeros(len(self._keys))
        self._rates: Floats = np.zeros(arms)
        self._synced_at: Floats = np.zeros(arms)
        self._now, self._mean_interval, self._updates, self._fetches = 0.0, 1.0, 0, 0
        self._waiting: Integers = np.zeros(0, np.int64)

    def update(self, fetched: Fetched, rates: Floats, synced_at: Floats, bounds: RateBounds, now: float) -> Integers:
        """Learn from a round, and change `rates` in place. Gives the arms to stitch."""
        (played, age, cost), waiting = fetched, self._waiting
        present, usable = np.flatnonzero(rates), (age > 0) & (rates[played.arm] > 0)
        self._rates, self._synced_at, self._updates = rates, synced_at, self._updates + 1
        self._mean_interval = len(present) / self._settings.budget
        passed, self._now = (now - self._now) / self._mean_interval, now
        self._trust.fade(passed)
        arm, age, cost = played.arm[usable], age[usable], cost[usable] / self._settings.max_cost
        self._evidence = self._evidence.faded(passed).with_samples(arm, age, cost)
        before, self._fetches = self._fetches, self._fetches + len(played.arm)
        if len(arm) and fitted.is_refit_due(self._updates, before, self._fetches, len(present)):
            self._prior = fitted.refit(self._prior, self._evidence.take(self._panel(present)), curves_for(bounds))
        if not len(updated := np.union1d(arm, waiting[rates[waiting] > 0])):
            return updated
        samples = Samples(np.searchsorted(updated, arm), age, cost, played.at[usable])
        memory = self._memory(updated)
        alarms = memory.spread_news(samples, ~played.is_probe[usable], self, self._trust)
        posterior = fitted.posterior(self._prior, memory.evidence, curves_for(bounds))
        memory = memory.with_surprises(samples, posterior.hazard(rates[updated]), self._trust)
        self._recent[:, updated], self._written_at[updated] = astuple(memory.recent), now
        self._waiting = updated if len(updated) == 1 else updated[:0]
        if len(self._waiting):
            return self._wake(alarms, updated, bounds)
        self._step(updated, memory, posterior, Region(float(rates[updated].sum()), *bounds), 0.0)
        return np.concatenate([updated, self._wake(alarms, updated, bounds)])

    def news_of(self, keys: Integers) -> News:
        place = np.searchsorted(self._keys, keys)
        return News(self._news[place]).faded((self._now - self._news_at[place]) / self._mean_interval)

    def have_company(self, keys: Integers) -> Flags:
        known, sizes = np.unique(self._groups[:, self._are_members], return_counts=True)
        return np.isin(keys, known[sizes > 1])

    def store(self, keys: Integers, news: News) -> None:
        place = np.searchsorted(self._keys, keys)
        self._news[place], self._news_at[place] = news.sums, self._now

    def members(self, group: int, after: int, count: int) -> Sequence[int]:
        belongs = (self._groups[group & 1] == group) & self._are_members
        ids: list[int] = (np.flatnonzero(belongs[after:])[:count] + after + 1).tolist()
        return ids

    def candidates(self, ids: Integers) -> Candidates:
        arms = ids[self._rates[ids - 1] > 0] - 1
        return Candidates.of(arms + 1, self._rates[arms], self._synced_at[arms], self._memory(arms), self, self._trust)

    @property
    def _are_members(self) -> Flags:
        members: Flags = (self._recent[0] > 0) & (self._rates > 0)
        return members

    def _wake(self, alarms: Alarms, updated: Integers, bounds: RateBounds) -> Integers:
        if not len(alarms.keys):
            return updated[:0]
        last_id = int(np.flatnonzero(self._rates)[-1]) + 1
        ids, stale_chance = Waking(self, last_id, self._seed, self._updates).participants(
            [alarms], updated + 1, self._trust
        )
        if len(arms := ids - 1) < 2:
            return arms[:0]
        memory, before, age = self._memory(arms), self._rates[arms], self._now - self._synced_at[arms]
        posterior = fitted.posterior(self._prior, memory.evidence, curves_for(bounds))
        self._step(arms, memory, posterior, Region(float(before.sum()), *bounds).until_due(before, age), stale_chance)
        self._trust.debt += float((self._rates[arms] - before) @ age)
        return arms

    def _step(
        self, arms: Integers, memory: Memory, posterior: Posterior, region: Region, stale: float | Floats
    ) -> None:
        rates, pace = self._rates[arms], memory.pace(self._trust)
        self._rates[arms] = self._settings.make_learner().step_on_curves(
            rates, self._pages.importance[arms] * pace, posterior, region, stale / rates / pace
        )

    def _memory(self, arms: Integers) -> Memory:
        idle = (self._now - self._written_at[arms]) / self._mean_interval
        return Memory(self._evidence.take(arms), Recent(*self._recent[:, arms]), idle, self._groups[:, arms])

    def _panel(self, present: Integers) -> Integers:
        if len(present) <= fitted.PANEL_SIZE:
            return present
        return present[np.argsort(draw(self._seed, Purpose.PANEL, present + 1, int(self._now)))[: fitted.PANEL_SIZE]]
