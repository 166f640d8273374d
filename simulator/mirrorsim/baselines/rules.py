"""Re-implementations of two crawlers' adaptive intervals. Neither knows a budget or an importance."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mirrorsim.copies import Outcome
from mirrorsim.worlds.world import World
from mirrorsync.learning.arrays import Flags, Floats
from mirrorsync.learning.plays import first_phases


class Limits(NamedTuple):
    shortest: float
    longest: float


Rule: TypeAlias = Callable[[Floats, Flags, Floats, Limits], tuple[Floats, Floats]]
"""From the interval, whether the page changed, and the time since a change was seen: the new interval and the wait."""


def nutch(interval: Floats, changed: Flags, quiet: Floats, limits: Limits) -> tuple[Floats, Floats]:
    """Apache Nutch's AdaptiveFetchSchedule, with the factors that it ships."""
    interval = np.clip(np.maximum(interval * np.where(changed, 0.8, 1.4), quiet), *limits)
    offset = np.where(0.3 * quiet > limits.longest, 0, 0.3 * quiet)
    # As the offset nears the longest interval the waits shrink to nothing. In Nutch the crawl cycle is their floor.
    return interval, np.maximum(interval - offset, limits.shortest)


def nutch_without_offset(interval: Floats, changed: Flags, quiet: Floats, limits: Limits) -> tuple[Floats, Floats]:
    """The same with `sync_delta` turned off."""
    interval = np.clip(interval * np.where(changed, 0.8, 1.4), *limits)
    return interval, interval


def stormcrawler(interval: Floats, changed: Flags, quiet: Floats, limits: Limits) -> tuple[Floats, Floats]:
    """Apache StormCrawler's AdaptiveScheduler, with the factors that it ships."""
    interval = np.where(changed, (interval + limits.shortest) / 2, np.minimum(1.5 * interval, limits.longest))
    return interval, interval


def play_rule(world: World, rule: Rule, limits: Limits, first_interval: float, seed: int) -> Outcome:
    """Plays a world by a rule. URLs do not affect each other, so each pass makes the next fetch of every URL."""
    arms, died, accrued, fetches = np.arange(world.size), world.pages.died, np.zeros(world.size), 0
    synced = changed_at = world.pages.born
    interval: Floats = np.full(world.size, np.clip(first_interval, *limits))
    at: Floats = synced + interval * first_phases(seed, arms + 1)
    while len(arms):
        accrued[arms] += world.accrued(arms, synced, np.minimum(at, died))
        if not (alive := at < died).all():
            arms = arms[alive]
            died, synced, at, changed_at, interval = (each[alive] for each in (died, synced, at, changed_at, interval))
        fetches += len(arms)
        changed = world.cost(arms, synced, at) > 0
        changed_at = np.where(changed, at, changed_at)
        interval, wait = rule(interval, changed, at - changed_at, limits)
        synced, at = at, at + wait
    return Outcome(world.staleness(accrued), fetches)
