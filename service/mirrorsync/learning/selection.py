"""Selects the arms that join an update although they have no new sample.

They are *neighbours* of a page that has just changed, whose syncs come forward, and *donors*, which are drawn at random
and give up the rate that the neighbours gain.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.neighbours import ChangedGroups, GroupStore
from mirrorsync.learning.plays import Purpose, draw

READ_PER_UPDATED = 3
"""How many neighbours an update may look at, for each arm that has new samples."""
DONORS_PER_NEIGHBOUR = 3
LEAST_RELATIVE_CHANCE = 0.3
"""A neighbour is selected if its stale chance is above this part of the chance of a change in its usual interval."""

_MOST_NEIGHBOURS, _MOST_GROUPS = 100_000, 10_000
_DRAWN_PER_DONOR = 2


class Candidates(NamedTuple):
    """Arms that wait for a sync at their rate, and have a fitted curve."""

    ids: Integers
    due_at: Floats
    usual_chance: Floats
    """Of a change in one of their ordinary intervals."""
    stale_chance: Floats
    """By the news of their groups."""

    @classmethod
    def of(
        cls, ids: Integers, rates: Floats, synced_at: Floats, memory: Memory, groups: GroupStore, trust: Trust
    ) -> Self:
        usual = memory.recent.hazard * memory.hazard_factor(trust) / rates
        columns = synced_at + 1 / rates, usual, memory.stale_chance(synced_at, groups, trust)
        return cls(ids[usual > 0], *(column[usual > 0] for column in columns))

    def likeliest_stale(self, most: int) -> Integers:
        """The places of those whose stale chance is largest beside their usual chance, best first."""
        relative = self.stale_chance / np.maximum(self.usual_chance, 1e-30)
        best = np.argsort(-relative)[:most]
        return best[relative[best] > LEAST_RELATIVE_CHANCE]


class ArmLookup(Protocol):
    """Reads the arms of a crawl. Ids start at 1."""

    def members(self, group: int, after: int, count: int) -> Sequence[int]:
        """The first `count` ids of a group that are above `after`, in ascending order."""

    def candidates(self, ids: Integers) -> Candidates: ...


@dataclass(frozen=True)
class Selection:
    arms: ArmLookup
    last_id: int
    seed: int
    update_number: int

    def neighbours_and_donors(
        self, changed: Sequence[ChangedGroups], updated: Integers, trust: Trust
    ) -> tuple[Integers, Floats]:
        """Their ids in ascending order, and the chance that each is stale, which is 0 for a donor.

        There are at most as many neighbours as `updated` arms, and none of those is selected.
        """
        room = min(READ_PER_UPDATED * len(updated), _MOST_NEIGHBOURS)
        near = self.arms.candidates(np.setdiff1d(np.fromiter(self._members(changed, room), np.int64), updated))
        best = near.likeliest_stale(len(updated))
        neighbours = near.ids[best]
        donors = self._donors(DONORS_PER_NEIGHBOUR * len(best), np.concatenate([updated, neighbours]), trust)
        ids = np.concatenate([neighbours, donors])
        order = np.argsort(ids)
        return ids[order], np.concatenate([near.stale_chance[best], np.zeros(len(donors))])[order]

    def _members(self, changed: Sequence[ChangedGroups], room: int) -> Iterator[int]:
        """Up to `room` members, of the stalest groups first. Of a group that is too large, a run from a random id."""
        keys, stale_chance = (np.concatenate(column) for column in zip(*changed, strict=True))
        stalest = list(dict.fromkeys(keys[np.lexsort((keys, -stale_chance))].tolist()))[:_MOST_GROUPS]
        (start,) = self._random_ids(Purpose.NEIGHBOURS, 1).tolist()
        for group in stalest:
            members = list(self.arms.members(group, start, room))
            members += [each for each in self.arms.members(group, 0, room - len(members)) if each <= start]
            yield from members
            if (room := room - len(members)) <= 0:
                return

    def _donors(self, count: int, excluded: Integers, trust: Trust) -> Integers:
        """Random arms. While fetches run ahead of the budget, those that are next due, as they give back the most."""
        random_ids = self._random_ids(Purpose.DONORS, _DRAWN_PER_DONOR * count)
        drawn = self.arms.candidates(np.setdiff1d(random_ids, excluded))
        by_chance = draw(self.seed, Purpose.DONORS, drawn.ids, -self.update_number)
        return drawn.ids[np.argsort(drawn.due_at if trust.fetches_advanced > 0 else by_chance, kind="stable")[:count]]

    def _random_ids(self, purpose: Purpose, count: int) -> Integers:
        return (draw(self.seed, purpose, np.arange(count), self.update_number) * self.last_id).astype(np.int64) + 1
