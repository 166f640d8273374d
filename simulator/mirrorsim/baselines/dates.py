"""The scheduler that obeys a sitemap's dates: it fetches the pages whose date has moved, and the rest in turn."""

from typing import NamedTuple

import numpy as np

from mirrorsim.copies import Copies, Outcome
from mirrorsim.worlds.sitemaps import Sitemap
from mirrorsim.worlds.world import World
from mirrorsync.learning.plays import Plays, first_phases

_RUNS_BETWEEN_READS = (1, 4, 16, 56)
"""With a run every three hours: from every run to once a week."""


class Obeyed(NamedTuple):
    outcome: Outcome
    read_every: float


def obey_dates(world: World, sitemap: Sitemap, budget: float, ask_every: float, seed: int) -> Obeyed:
    """With the best of four intervals between reads of the sitemap, chosen in hindsight."""
    tried = [
        Obeyed(play_dates(world, sitemap, budget, ask_every, runs, seed), runs * ask_every)
        for runs in _RUNS_BETWEEN_READS
    ]
    return min(tried, key=lambda each: each.outcome.staleness)


def play_dates(
    world: World, sitemap: Sitemap, budget: float, ask_every: float, runs_between_reads: int, seed: int
) -> Outcome:
    """A crawler that runs every `ask_every` and spends the budget that has accrued. A read costs one fetch.

    Pages whose date has moved since their last sync go first. Among them and among the others, the oldest copy does.
    """
    pages, copies, reads, fetches = world.pages, Copies(world), 0, 0
    known_dates, is_marked = sitemap.dates(0), np.zeros(world.size, bool)
    # All copies start equally old, so the first round needs an order.
    synced, next_read = pages.born - first_phases(seed, np.arange(world.size) + 1), runs_between_reads
    for run, now in enumerate(np.arange(ask_every, world.duration, ask_every).tolist(), 1):
        allowed = int(budget * now) - reads - fetches
        if allowed > 0 and run >= next_read:
            dates = sitemap.dates(now)
            is_marked |= (dates != known_dates) & ~np.isnan(dates)
            known_dates, reads, allowed, next_read = dates, reads + 1, allowed - 1, run + runs_between_reads
        if allowed > 0:
            alive = np.flatnonzero((pages.born <= now) & (now < pages.died))
            arms = alive[np.argsort(synced[alive] - 2 * world.duration * is_marked[alive], kind="stable")[:allowed]]
            copies.fetch(Plays(arms, np.full(len(arms), now), np.zeros(len(arms), bool)))
            synced[arms], is_marked[arms], fetches = now, False, fetches + len(arms)
    return Outcome(copies.outcome().staleness, fetches + reads)
