"""AsyncMirrorSync (Algorithm 2) and its variants, as the service runs them for a crawler that follows the plan."""

from collections.abc import Iterator

import numpy as np

from mirrorsim.copies import Copies, Learned
from mirrorsim.lab.fitted import FittedUpdate
from mirrorsim.lab.probes import ProbeUpdate
from mirrorsim.lab.schedules import Schedules
from mirrorsim.worlds.world import Round, World
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.region import RateBounds, Region, rate_bounds
from mirrorsync.scheduling.settings import Settings


class Simulation:
    def __init__(self, world: World, settings: Settings, seed: int) -> None:
        self._world, self._settings = world, settings
        self._copies, self._schedules = Copies(world), Schedules(world.size, settings, seed)
        self._probes, self._fitted = ProbeUpdate(world.pages, settings), FittedUpdate(world.pages, settings, seed)
        self._shares, self._pending = np.zeros(world.size), np.zeros(world.size, bool)
        self._present: Integers = np.zeros(0, np.int64)

    def updates(self) -> Iterator[tuple[float, Floats]]:
        """Play to the end of the world, and give the time and the rates after each round."""
        for each in self._world.rounds(self._settings):
            self._admit(each)
            self._play(each)
            if each.end - each.start > self._world.update_period(self._settings) - 1e-6:
                self._update(each.end)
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

    def _play(self, this: Round) -> None:
        played = self._schedules.plan(self._present, self._rates()[self._present], this.start, this.cutoff)
        age, cost = self._copies.fetch(played)
        if self._settings.uses_probe_gradient:
            self._pending[self._probes.observe(played, age, cost, self._schedules.is_whole)] = True
        elif self._settings.learner != "uniform":
            self._pending[self._fitted.observe(played, age, cost, self._present, this.end)] = True
        self._schedules.advance(played)

    def _update(self, now: float) -> None:
        present, bounds, updated = self._present, self._bounds, np.flatnonzero(self._pending)
        budget, shares = self._settings.sync_budget, self._shares[present]
        self._shares[present] = Region(budget, *bounds).rescale(shares * (budget / shares.sum()))
        if len(updated) < 2:
            return
        rates: Floats = self._shares[updated]
        region = Region(float(rates.sum()), *bounds)
        if self._settings.uses_probe_gradient:
            rates = self._probes.step(updated, rates, region)
        else:
            rates = self._fitted.step(updated, rates, region, present, bounds)
        self._shares[updated], self._pending[updated] = rates, False
        self._schedules.stitch(updated, rates, now)
