"""MirrorSync (Algorithm 1). Every arm starts each round freshly synced at no cost, so no real crawler can run it."""

from collections.abc import Iterator

import numpy as np

from mirrorsim.lab.probes import interval_samples
from mirrorsim.worlds.world import World
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.plays import Plays, schedule_arm_plays
from mirrorsync.learning.region import Region, rate_bounds
from mirrorsync.learning.steps import mirror_step


def mirror_sync(
    world: World, learning_rate: float, epsilon: float, seed: int, first_sample_only: bool = False
) -> Iterator[tuple[float, Floats]]:
    """The time and the rates after each round.

    The paper prints, and proves its bound for, `first_sample_only`. Its experiments average all of a round's samples.
    """
    settings, arms = world.settings, np.arange(world.size)
    length, total = settings.max_interval, settings.budget / (1 + epsilon)
    region = Region(total, *rate_bounds(total / world.size, settings.min_interval, length, epsilon))
    rates: Floats = np.full(world.size, total / world.size)
    intervals_played, no_probes = np.zeros(world.size, np.int64), np.full(world.size, np.nan)
    for number in range(int(world.duration / length)):
        start, interval = np.full(world.size, number * length), 1 / rates
        # A sync at the very end counts, or an arm at r_min would never play.
        end = (number + 1) * length + 1e-6
        played = schedule_arm_plays(seed, arms + 1, start, intervals_played, interval, epsilon, end)
        synced, ordinal = _interval_starts(played, start, interval)
        cost = world.cost(played.arm, synced, played.at)
        samples = interval_samples(played, played.at - synced, cost, no_probes, epsilon)
        used = ~played.is_probe & ((ordinal == 0) | (not first_sample_only))
        counts = np.bincount(played.arm[used], minlength=world.size)
        gradient = np.bincount(played.arm[used], samples[used], world.size) / counts / world.size
        rates = mirror_step(rates, gradient, learning_rate, region)
        intervals_played += counts + 1
        yield (number + 1) * length, rates


def _interval_starts(played: Plays, start: Floats, interval: Floats) -> tuple[Floats, Floats]:
    """When each play's interval began, and how many of its arm's came before it in the round."""
    passed = (played.at - start[played.arm]) / interval[played.arm]
    ordinal = np.where(played.is_probe, np.floor(passed), np.rint(passed) - 1)
    return start[played.arm] + ordinal * interval[played.arm], ordinal
