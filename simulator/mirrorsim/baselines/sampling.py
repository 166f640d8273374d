"""Greedy sampling, after Cho and Ntoulas, "Effective Change Detection Using Sampling", VLDB 2002.

In each cycle a few pages of every site are fetched. The rest of the cycle's fetches go to the sites whose samples had
changed most. Here directories stand for sites, since most worlds have one host.
"""

import math

import numpy as np

from mirrorsim.copies import Copies, Outcome
from mirrorsim.worlds.world import World
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.groups import groups_of
from mirrorsync.learning.plays import Plays

_CYCLES_IN_AN_INTERVAL = (2, 4, 7, 14)
_MOST_SAMPLED = 0.5  # Of a cycle's fetches, where there are many small sites.


def sample_greedily(world: World, budget: float, seed: int) -> Outcome:
    """With the best of four lengths of a cycle, chosen in hindsight."""
    tried = [play_sampling(world, budget, world.population / budget / each, seed) for each in _CYCLES_IN_AN_INTERVAL]
    return min(tried, key=lambda outcome: outcome.staleness)


def play_sampling(world: World, budget: float, cycle: float, seed: int) -> Outcome:
    """The paper's sample size is the root of a site's pages times the part of all pages that a cycle can fetch."""
    pages, copies, random, fetches = world.pages, Copies(world), np.random.default_rng(seed), 0
    site = np.unique([groups_of(url)[0] for url in pages.urls], return_inverse=True)[1]
    sites, synced = int(site.max()) + 1, pages.born - random.random(world.size)

    def fetch(arms: Integers, now: float) -> Floats:
        synced[arms] = now
        return copies.fetch(Plays(arms, np.full(len(arms), now), np.zeros(len(arms), bool)))[1]

    for now in np.arange(cycle, world.duration, cycle).tolist():
        alive = random.permutation(np.flatnonzero((pages.born <= now) & (now < pages.died)))
        allowed = min(int(budget * now) - fetches, len(alive))
        by_site = np.argsort(site[alive], kind="stable")
        rank = np.empty(len(alive), np.int64)
        rank[by_site] = np.arange(len(alive)) - np.searchsorted(site[alive][by_site], site[alive][by_site])
        sampled = alive[rank < math.sqrt(allowed / sites)][: int(_MOST_SAMPLED * allowed)]
        found = np.bincount(site[sampled], fetch(sampled, now) > 0, sites)
        changed = found / np.maximum(np.bincount(site[sampled], minlength=sites), 1)
        rest = np.setdiff1d(alive, sampled)
        fetch(rest[np.lexsort((synced[rest], -changed[site[rest]]))[: allowed - len(sampled)]], now)
        fetches += allowed
    return Outcome(copies.outcome().staleness, fetches)
