"""The `fitted` update on arrays that stay in memory: the twin of what the service does with its stored rows."""

import numpy as np

from mirrorsim.worlds.world import Pages
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.plays import Plays, Purpose, draw
from mirrorsync.learning.region import RateBounds, Region
from mirrorsync.scheduling.settings import Settings


class FittedUpdate:
    def __init__(self, pages: Pages, settings: Settings, seed: int) -> None:
        self._pages, self._settings, self._seed = pages, settings, seed
        self._evidence, self._prior = Evidence.empty(len(pages.urls)), fitted.Prior.flat()
        self._now = 0.0

    def observe(self, played: Plays, age: Floats, cost: Floats, present: Integers, now: float) -> Integers:
        """Take in the plays of the round that ends `now`, and give the arms that they taught something about."""
        usable = age > 0
        faded = self._evidence.faded((now - self._now) * self._settings.budget / len(present))
        self._evidence = faded.with_samples(played.arm[usable], age[usable], cost[usable] / self._settings.max_cost)
        self._now = now
        return played.arm[usable]

    def step(self, updated: Integers, rates: Floats, region: Region, present: Integers, bounds: RateBounds) -> Floats:
        curves = curves_for(bounds)
        self._prior = fitted.refit(self._prior, self._evidence.take(self._panel(present)), curves)
        posterior = fitted.posterior(self._prior, self._evidence.take(updated), curves)
        return self._settings.make_learner().step_on_curves(rates, self._pages.importance[updated], posterior, region)

    def _panel(self, present: Integers) -> Integers:
        if len(present) <= fitted.PANEL_SIZE:
            return present
        return present[np.argsort(draw(self._seed, Purpose.PANEL, present + 1, int(self._now)))[: fitted.PANEL_SIZE]]
