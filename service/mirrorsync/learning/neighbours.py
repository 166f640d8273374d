"""Pages change together. A change that nobody foretold hints that the other arms of its group are stale too."""

from dataclasses import dataclass

import numpy as np

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.evidence import HALF_LIFE
from mirrorsync.learning.surprise import Samples

READ_PER_UPDATED = 3
"""How many neighbours an update may look at, for each arm that has new samples."""
DONORS_PER_WOKEN = 3
"""How many other arms join the step of each woken one, and give up the rate that it gains."""

_NEWS_HALF_LIFE = 0.3  # In mean intervals.
_HALF_LIVES = np.array([_NEWS_HALF_LIFE] * 5 + [HALF_LIFE] * 2)
_PSEUDO_SAMPLES = 0.5
_DOUBT = 10.0  # The weight of the crawl's trust in a group's. Much less, and chance wakes unrelated pages.
_CRAWL_DOUBT = 1.0
_WORTH_WAKING = 0.3  # Of an ordinary interval's chance of a change.
_TINY = 1e-30


@dataclass(frozen=True)
class News:
    sums: Floats
    """By group, all zero for a new one: samples, errors, surprises, surprises times the start and times the end of
    their intervals, and the two sums of a regression of later errors on the hints."""

    def faded(self, mean_intervals_passed: Floats) -> "News":
        return News(self.sums * np.exp2(-mean_intervals_passed[:, None] / _HALF_LIVES))

    def hint(self, group: Integers, synced_at: Floats) -> Floats:
        """The share of the group that changed unforetold, times the chance that it did so after `synced_at`."""
        count, error, surprise, start, end = self.sums[group, :5].T
        later = np.clip((end - synced_at * surprise) / np.maximum(end - start, _TINY), 0, 1)
        hints: Floats = later * np.maximum(error, 0) / (count + _PSEUDO_SAMPLES)
        return hints

    def stale_chance(self, group: Integers, synced_at: Floats, record: Floats) -> Floats:
        """A hint counts as far as hints have come true in its group, or failing that in the crawl."""
        agreement, weight = self.sums[group, 5:].T
        trust = (agreement + _DOUBT * record[0] / (record[1] + _CRAWL_DOUBT)) / (weight + _DOUBT)
        chance: Floats = np.clip(trust * self.hint(group, synced_at), 0, 1)
        return chance

    def after(self, group: Integers, syncs: Samples, chance: Floats) -> tuple["News", Floats]:
        """Adds syncs, each with its group and its foretold cost. Also returns what they add to the crawl's record."""
        start, known = syncs.at - syncs.age, chance > 0
        hint, error, surprise = self.hint(group, start), syncs.cost - chance, syncs.cost * (1 - chance)
        terms = (1, error, surprise, surprise * start, surprise * syncs.at, hint * error, hint**2)
        added = np.column_stack([np.bincount(group, term * known, len(self.sums)) for term in terms])
        return News(self.sums + added), added[:, 5:].sum(axis=0)


def worth_waking(stale_chance: Floats, usual_chance: Floats, most: int) -> Integers:
    """The arms whose news weighs most against the chance of a change in one of their ordinary intervals."""
    worth = np.where(usual_chance > 0, stale_chance / np.maximum(usual_chance, _TINY), 0)
    best = np.argsort(-worth)[:most]
    return best[worth[best] > _WORTH_WAKING]
