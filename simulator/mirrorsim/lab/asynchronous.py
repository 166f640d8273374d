"""AsyncMirrorSync (Algorithm 2) and its variants, as the service runs them for a crawler that follows the plan."""

from collections.abc import Iterator

import numpy as np

from mirrorsim.copies import Copies, Learned
from mirrorsim.lab.fitted import Fetched, FittedUpdate
from mirrorsim.lab.probes import ProbeUpdate
from mirrorsim.lab.schedules import Schedules
from mirrorsim.lab.sweeps import Sweeps
from mirrorsim.worlds.world import Round, World
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.region import RateBounds, Region, rate_bounds
from mirrorsync.scheduling.settings import Settings


class Simulation:
    def __init__(self, world: World, settings: Settings, seed: int) -> None:
        self._world, self._settings = world, settings
        self._copies, self._schedules = Copies(world), Schedules(world.size, settings, seed)
        self._probes, self._sweeps = ProbeUpdate(world.pages, settings), Sweeps(world.pages.urls, settings.budget)
        self._fitted = FittedUpdate(world.pages, settings, seed, self._sweeps)
        self._shares, self._pending = np.zeros(world.size), np.zeros(world.size, bool)
        self._present: Integers = np.zeros(0, np.int64)

    def updates(self) -> Iterator[tuple[float, Floats]]:
        """Play to the end of the world, and give the time and the rates after each round."""
        for each in self._world.rounds(self._settings):
            self._admit(each)
            fetched = self._play(each)
            if each.end - each.start > self._world.update_period(self._settings) - 1e-6:
                self._update(fetched, each.end)
            yield each.end, self._rates()

    def run(self) -> Learned:
        for _ in self.updates():
            pass
        return self._copies.learned(self._rates())

    @property
    def _bounds(self) -> RateBounds:
        settings = self._settings
        mean_rate = settings.sync_budget / len(self._present)
        return rate_bounds(mean_rate, settings.min_interval, settings.max_interval, settings.epsilon)

    def _rates(self) -> Floats:
        rates: Floats = self._shares * (self._settings.sync_budget / self._shares.sum())
        return np.minimum(rates, self._bounds.highest)

    def _admit(self, this: Round) -> None:
        self._shares[this.removed], self._pending[this.removed] = 0, False
        staying = np.count_nonzero(self._shares)
        self._shares[this.added] = self._shares.sum() / staying if staying else 1
        self._schedules.begin(this.added, self._world.pages.born[this.added])
        self._present = np.flatnonzero(self._shares)
        self._schedules.hurry[this.removed] = 0
        self._sweeps.admit(self._present)

    def _play(self, this: Round) -> Fetched:
        played = self._schedules.plan(self._present, self._rates()[self._present], this.start, this.cutoff)
        age, cost = self._copies.fetch(played)
        if self._settings.uses_probe_gradient:
            self._pending[self._probes.observe(played, age, cost, self._schedules.is_whole)] = True
        if not self._sweeps.has_begun:
            self._schedules.advance(played)
            return Fetched(played, age, cost, np.zeros(len(age)))
        self._schedules.borrow(played, self._rates())
        self._schedules.advance(played)
        self._schedules.pay_back(played, len(self._present))
        exposure, risen = self._sweeps.observe(played, age, cost / self._settings.max_cost, self._rates())
        self._judge(risen, this.cutoff)
        return Fetched(played, age, cost, exposure)

    def _judge(self, arms: Integers, now: float) -> None:
        if len(arms):
            hurry = self._sweeps.hurry(arms, self._schedules.start[arms], self._rates()[arms], now)
            self._schedules.set_hurry(arms, hurry, now)

    def _update(self, fetched: Fetched, now: float) -> None:
        present, bounds, budget, rates = self._present, self._bounds, self._settings.sync_budget, self._shares
        rates[present] = Region(budget, *bounds).rescale(rates[present] * (budget / rates[present].sum()))
        updated: Integers = np.flatnonzero(self._pending)
        if self._settings.uses_probe_gradient:
            if len(updated) < 2:
                return
            rates[updated] = self._probes.step(updated, rates[updated], Region(float(rates[updated].sum()), *bounds))
            self._pending[updated] = False
        elif self._settings.learner != "uniform":
            updated = self._fitted.update(fetched, rates, bounds, now)
        self._schedules.stitch(updated, rates[updated], now)
        self._judge(np.flatnonzero(self._schedules.hurry), now)
