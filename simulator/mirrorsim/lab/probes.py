"""The paper's gradient samples, gathered from plays and averaged for an update."""

import numpy as np

from mirrorsim.lab.schedules import last_plays
from mirrorsim.worlds.world import Pages
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.plays import Plays
from mirrorsync.learning.probe import gradient_sample
from mirrorsync.learning.region import Region
from mirrorsync.scheduling.settings import Settings


def interval_samples(played: Plays, age: Floats, cost: Floats, earlier_probes: Floats, epsilon: float) -> Floats:
    """The sample of the interval that each play ends, and 0 for a probe.

    `earlier_probes` holds each arm's probe cost from before these plays, or NaN.
    """
    follows = np.diff(played.arm, prepend=-1) == 0
    probe_cost = np.where(follows, np.roll(np.where(played.is_probe, cost, np.nan), 1), earlier_probes[played.arm])
    probed = np.flatnonzero(~played.is_probe & ~np.isnan(probe_cost))
    samples = np.zeros(len(age))
    samples[probed] = [gradient_sample(age[each], probe_cost[each], cost[each], epsilon) for each in probed.tolist()]
    return samples


class ProbeUpdate:
    def __init__(self, pages: Pages, settings: Settings) -> None:
        self._importance, self._learner = pages.importance, settings.make_learner()
        self._count, self._total = np.zeros(len(pages.urls)), np.zeros(len(pages.urls))
        self._probe_cost = np.full(len(pages.urls), np.nan)

    def observe(self, played: Plays, age: Floats, cost: Floats, was_whole: Flags) -> Integers:
        """Records a round's plays, and gives the arms that got a gradient sample."""
        samples = interval_samples(played, age, cost, self._probe_cost, self._learner.probe_probability)
        syncs = np.flatnonzero(~played.is_probe)
        arm = played.arm[syncs]
        usable: Flags = (np.diff(arm, prepend=-1) == 0) | was_whole[arm]
        np.add.at(self._count, arm[usable], 1.0)
        np.add.at(self._total, arm[usable], samples[syncs[usable]])
        last = last_plays(played)
        self._probe_cost[played.arm[last]] = np.where(played.is_probe[last], cost[last], np.nan)
        return arm[usable]

    def step(self, updated: Integers, rates: Floats, region: Region) -> Floats:
        means = self._total[updated] / self._count[updated]
        self._count[updated] = self._total[updated] = 0
        return self._learner.step_on_probes(rates, self._importance[updated], means, region, len(updated))
