"""Worlds that would have given a log. It shows that a page changed between two fetches, but not when, nor how often."""

from collections.abc import Callable, Mapping

import numpy as np

from mirrorsim.copies import Outcome
from mirrorsim.logs.fetch_log import FetchLog
from mirrorsim.worlds.history import History
from mirrorsim.worlds.world import Pages
from mirrorsync.addresses import host_of
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.scheduling.settings import Settings
from mirrorsync.units import DAY

Changes = tuple[Integers, Floats]
"""The arm and the time of each."""


def together(log: FetchLog, random: np.random.Generator) -> Changes:
    """Each change that the log shows is one change, and those of a host fall on as few moments as the log allows."""
    rows = np.flatnonzero(log.changed & ~log.is_noise)
    hosts = np.unique([host_of(url) for url in log.urls], return_inverse=True)[1][log.arm[rows]]
    times = np.empty(len(rows))
    for host in np.unique(hosts):
        times[hosts == host] = _shared_moments(log.since[rows[hosts == host]], log.at[rows[hosts == host]], random)
    return log.arm[rows], times


def apart(log: FetchLog, random: np.random.Generator) -> Changes:
    """Each page changes by itself, at random at its own rate, and so at times more than once between two fetches."""
    gaps = log.at - log.since
    count, changes, watched = (np.bincount(log.arm, each) for each in (np.ones(len(gaps)), log.changed, gaps))
    # The estimator of Cho and Garcia-Molina, "Estimating Frequency of Change", 2003.
    rate = (-np.log((count - changes + 0.5) / (count + 0.5)) * count / watched)[log.arm]
    arm, since, gaps, rate = log.arm[log.changed], log.since[log.changed], gaps[log.changed], rate[log.changed]
    wait = -np.log1p(random.random(len(arm)) * np.expm1(-rate * gaps)) / rate
    later = np.repeat(np.arange(len(arm)), random.poisson(np.minimum(rate * (gaps - wait), 100)))
    times = since[later] + random.uniform(wait[later], gaps[later])
    return np.concatenate([arm, arm[later]]), np.concatenate([since + wait, times])


ASSUMPTIONS: Mapping[str, Callable[[FetchLog, np.random.Generator], Changes]] = {"together": together, "apart": apart}


def world_of(log: FetchLog, assumption: str, seed: int) -> tuple[History, Outcome]:
    """The world, whose budget is the log's own, and how the log's schedule fares in it."""
    arm, times = ASSUMPTIONS[assumption](log, np.random.default_rng(seed))
    order, arms = np.lexsort((times, arm)), len(log.urls)
    changes = np.split(times[order], np.searchsorted(arm[order], np.arange(1, arms)))
    count = np.bincount(log.arm)
    first, last = log.since[np.cumsum(count) - count], log.at[np.cumsum(count) - 1]
    gap = (last - first) / count
    # A page whose turn came late, or early, was there all the same. The crawl must also never be empty.
    born, died = np.where(first < gap, 0, first), np.where(last > log.duration - gap, log.duration, last)
    born[0], died[0] = 0, log.duration
    fetches = float((np.minimum(died - born, last - first + 2 * gap) / gap).sum())
    interval = float((died - born).sum()) / fetches
    settings = Settings(fetches / log.duration, min(DAY / 4, interval / 28), max(90 * DAY, 13 * interval))
    world = History(Pages(log.urls, np.ones(arms), born, died), changes, log.duration, settings)
    accrued = np.bincount(log.arm, world.accrued(log.arm, log.since, log.at)).astype(np.float64)
    return world, Outcome(world.staleness(accrued), fetches)


def _shared_moments(since: Floats, at: Floats, random: np.random.Generator) -> Floats:
    """A time within each span: first the moment that most spans hold, and so on among the rest."""
    edges, places = np.unique(np.concatenate([since, at]), return_inverse=True)
    (starts, ends), times, left = places.reshape(2, -1), np.empty(len(at)), np.arange(len(at))
    while len(left):
        held = np.cumsum(
            np.bincount(starts[left], minlength=len(edges)) - np.bincount(ends[left], minlength=len(edges))
        )
        best = random.choice(np.flatnonzero(held == held.max()))
        holds = (starts[left] <= best) & (best < ends[left])
        times[left[holds]] = random.uniform(since[left[holds]].max(), at[left[holds]].min())
        left = left[~holds]
    return times
