"""Keeps what the `fitted` learner remembers in arrays, so that `learning.update` runs with no database."""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from mirrorsim.lab.sweeps import Sweeps
from mirrorsim.worlds.world import Pages
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.plays import Plays, Purpose, draw
from mirrorsync.learning.region import RateBounds, Region
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory
from mirrorsync.learning.sweeps import own_weights
from mirrorsync.learning.update import Batch, split_off_lone_arm, update_rates
from mirrorsync.scheduling.settings import Settings


class Fetched(NamedTuple):
    played: Plays
    age: Floats
    cost: Floats
    exposure: Floats


class FittedUpdate:
    """Arm k has the id k + 1. The rate of an arm that is not in the crawl is 0."""

    def __init__(self, pages: Pages, settings: Settings, seed: int, sweeps: Sweeps) -> None:
        self._pages, self._settings, self._seed, self._sweeps, arms = pages, settings, seed, sweeps, len(pages.urls)
        self._evidence, self._prior, self._trust = Evidence.empty(arms), fitted.Prior.flat(), Trust.from_bytes(b"")
        self._recent, self._written_at = np.zeros((3, arms)), np.zeros(arms)
        self._now, self._updates, self._fetches = 0.0, 0, 0
        self._pending: Integers = np.zeros(0, np.int64)

    def update(self, fetched: Fetched, rates: Floats, bounds: RateBounds, now: float) -> Integers:
        """Learns from a round, and changes `rates` in place. Gives the arms whose rates were set."""
        (played, age, cost, exposure), present = fetched, np.flatnonzero(rates)
        mean_interval, self._updates = len(present) / self._settings.budget, self._updates + 1
        passed, self._now = (now - self._now) / mean_interval, now
        self._trust.fade(passed)
        usable = (age > 0) & (rates[played.arm] > 0)
        samples = Samples(played.arm, age, cost / self._settings.max_cost, played.at).take(usable)
        samples = samples._replace(weight=own_weights(samples, exposure[usable], self._sweeps.hazard))
        self._evidence = self._evidence.faded(passed).with_samples(*samples[:3], samples.weight)
        before, self._fetches = self._fetches, self._fetches + len(played.arm)
        if len(samples.arm) and fitted.is_refit_due(self._updates, before, self._fetches, len(present)):
            panel = self._panel(present)
            self._prior = fitted.refit(self._prior, self._evidence.take(panel), curves_for(bounds))
            self._sweeps.refit(panel)
        if not len(arms := np.union1d(samples.arm, self._pending[rates[self._pending] > 0])):
            return arms
        stepping, lone = split_off_lone_arm(np.arange(len(arms)))
        batch = self._batch(arms, rates, bounds, (now - self._written_at[arms]) / mean_interval)
        samples = samples._replace(arm=np.searchsorted(arms, samples.arm))
        memory = update_rates(batch, samples, stepping, self._prior, self._trust)
        self._recent[:, arms], self._written_at[arms], self._pending = astuple(memory.recent), now, arms[lone]
        self._sweeps.note_curves(arms, memory.present_hazard(self._trust))
        return arms[stepping]

    def _batch(self, arms: Integers, rates: Floats, bounds: RateBounds, idle: Floats) -> Batch:
        return Batch(
            rates=rates[arms],
            importance=self._pages.importance[arms],
            memory=Memory(self._evidence.take(arms), ShortMemory(*self._recent[:, arms]), idle),
            curves=curves_for(bounds),
            learner=self._settings.make_learner(),
            region_of=lambda places: Region(float(rates[arms[places]].sum()), *bounds),
            adopt=lambda places, stepped: np.put(rates, arms[places], stepped),
        )

    def _panel(self, present: Integers) -> Integers:
        if len(present) <= fitted.PANEL_SIZE:
            return present
        return present[np.argsort(draw(self._seed, Purpose.PANEL, present + 1, int(self._now)))[: fitted.PANEL_SIZE]]
