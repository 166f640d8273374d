"""What the `fitted` learner remembers of some arms and of their crawl, and how new samples change it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.evidence import HALF_LIFE, Evidence
from mirrorsync.learning.neighbours import DIRECTORY, FILE_NAME, ChangedGroups, GroupStore
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory


@dataclass
class Trust:
    """How well the neighbours and the short memory have predicted a crawl's samples.

    Each record is the two sums of a regression through the origin, Σ prediction·error and Σ prediction². Their ratio is
    the slope: 1 if the predictions came true, and 0 if they meant nothing.
    """

    in_groups: Floats
    """A record for each kind of group."""
    in_short_memory: Floats
    fetches_advanced: float
    """Fetches that were brought forward for neighbours, less those that donors have put off."""

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        """Empty bytes give the record of a new crawl."""
        sums = np.frombuffer(packed or bytes(7 * 8), "<f8").copy()
        return cls(sums[:4].reshape(2, 2), sums[4:6], float(sums[6]))

    def to_bytes(self) -> bytes:
        return np.array([*self.in_groups.ravel(), *self.in_short_memory, self.fetches_advanced], "<f8").tobytes()

    def fade(self, mean_intervals_passed: float) -> None:
        kept = 2 ** (-mean_intervals_passed / HALF_LIFE)
        self.in_groups, self.in_short_memory = self.in_groups * kept, self.in_short_memory * kept


@dataclass(frozen=True)
class Memory:
    """Everything that is remembered of some arms."""

    evidence: Evidence
    """The long memory, faded to the present."""
    recent: ShortMemory
    """The short memory, as it was last written."""
    idle: Floats
    """Mean intervals since the short memory was written."""
    groups: Integers
    """The keys of the arms' groups, by kind and arm."""

    def hazard_factor(self, trust: Trust) -> Floats:
        """How many times faster than usual each arm is taken to change at present."""
        return self.recent.hazard_factor(trust.in_short_memory)

    def stale_chance(self, synced_at: Floats, groups: GroupStore, trust: Trust) -> Floats:
        """The chance that each copy is stale by the news of its neighbours, beyond what its own curve says."""
        keys, place = np.unique(self.groups.ravel(), return_inverse=True)
        news, by_kind = groups.news_of(keys), place.reshape(2, -1)
        chances: Floats = np.maximum(
            *(news.stale_chance(by_kind[kind], synced_at, trust.in_groups[kind]) for kind in (DIRECTORY, FILE_NAME))
        )
        return chances

    def with_evidence(self, samples: Samples) -> Self:
        """Adds the samples to the long memory."""
        evidence = self.evidence.with_samples(samples.arm, samples.age, samples.cost, samples.weight)
        return replace(self, evidence=evidence)

    def with_short_memory(self, samples: Samples, hazard: Floats, trust: Trust) -> Self:
        """Adds the samples to the short memory, after noting in `trust` how well it predicted them."""
        if len(samples.arm):
            trust.in_short_memory += self.recent.regression_sums(samples)
        return replace(self, recent=self.recent.after(samples, self.idle, hazard))

    def update_groups(self, samples: Samples, is_sync: Flags, groups: GroupStore, trust: Trust) -> ChangedGroups:
        """Adds the syncs to the news of their arms' groups, and notes in `trust` how well the news predicted them.

        Probes are left out. The sync after a probe finds the same change, and would seem to confirm the hint.
        """
        syncs = samples.take(is_sync & (self.recent.hazard[samples.arm] > 0))
        expected = self.recent.expected_costs(syncs, self.hazard_factor(trust))
        keys, place = np.unique(self.groups[:, syncs.arm].ravel(), return_inverse=True)
        news, by_kind, stale_chance = groups.news_of(keys), place.reshape(2, -1), np.zeros(len(keys))
        # Most file names belong to one page. News of such a group helps no other page, and is costly to store.
        is_shared = np.asarray(news.to_table().any(axis=1))
        is_shared[~is_shared] = groups.have_several_members(keys[~is_shared])
        for kind in (DIRECTORY, FILE_NAME):
            news, regression = news.after(by_kind[kind], syncs, expected)
            trust.in_groups[kind] += regression
            changed = np.unique(by_kind[kind][syncs.weight * (syncs.cost - expected) > 0])
            stale_chance[changed] = news.stale_chance(changed, np.zeros(len(changed)), trust.in_groups[kind])
        groups.store(keys[is_shared], news.take(is_shared))
        matters = is_shared & (stale_chance > 0)
        return ChangedGroups(keys[matters], stale_chance[matters])
