"""Which arms join an update although they have no new sample: neighbours that are likely stale, and donors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from mirrorsync.learning import neighbours
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.memory import Alarms, Groups, Memory, Trust
from mirrorsync.learning.plays import Purpose, draw

_MOST_NEIGHBOURS, _MOST_GROUPS = 100_000, 10_000
_DRAWN_PER_DONOR = 2


class Candidates(NamedTuple):
    """Arms that wait for a sync at their rate, and have a fitted curve."""

    ids: Integers
    due_at: Floats
    usual_chance: Floats
    """Of a change in one of their ordinary intervals."""
    stale_chance: Floats

    @classmethod
    def of(cls, ids: Integers, rates: Floats, synced_at: Floats, memory: Memory, groups: Groups, trust: Trust) -> Self:
        usual = memory.recent.hazard * memory.pace(trust) / rates
        columns = synced_at + 1 / rates, usual, memory.stale_chance(synced_at, groups, trust)
        return cls(ids[usual > 0], *(column[usual > 0] for column in columns))


class Arms(Protocol):
    """Wherever the arms are kept."""

    def members(self, group: int, after: int, count: int) -> Sequence[int]:
        """Ascending."""

    def candidates(self, ids: Integers) -> Candidates: ...


@dataclass(frozen=True)
class Waking:
    arms: Arms
    last_id: int
    seed: int
    update_number: int

    def participants(self, alarms: Sequence[Alarms], updated: Integers, trust: Trust) -> tuple[Integers, Floats]:
        """Ids in ascending order, and the chance that each is stale, which is 0 for a donor."""
        room = min(neighbours.READ_PER_UPDATED * len(updated), _MOST_NEIGHBOURS)
        near = self.arms.candidates(np.setdiff1d(np.fromiter(self._neighbours(alarms, room), np.int64), updated))
        best = neighbours.worth_waking(near.stale_chance, near.usual_chance, len(updated))
        woken = near.ids[best]
        ids = np.concatenate([woken, self._donors(len(woken), np.concatenate([updated, woken]), trust)])
        order = np.argsort(ids)
        return ids[order], np.concatenate([near.stale_chance[best], np.zeros(len(ids) - len(woken))])[order]

    def _neighbours(self, alarms: Sequence[Alarms], room: int) -> Iterator[int]:
        """Those of the loudest groups. Of a group that is too large, a run from a random id."""
        keys, strength = (np.concatenate(column) for column in zip(*alarms, strict=True))
        loudest = list(dict.fromkeys(keys[np.lexsort((keys, -strength))].tolist()))[:_MOST_GROUPS]
        (start,) = self._random_ids(Purpose.NEIGHBOURS, 1).tolist()
        for group in loudest:
            members = list(self.arms.members(group, start, room))
            members += [each for each in self.arms.members(group, 0, room - len(members)) if each <= start]
            yield from members
            if (room := room - len(members)) <= 0:
                return

    def _donors(self, woken: int, others: Integers, trust: Trust) -> Integers:
        """They put off syncs to pay for those brought forward. The next due repay most, so they settle any debt."""
        count = neighbours.DONORS_PER_WOKEN * woken
        drawn = self.arms.candidates(np.setdiff1d(self._random_ids(Purpose.DONORS, _DRAWN_PER_DONOR * count), others))
        by_chance = draw(self.seed, Purpose.DONORS, drawn.ids, -self.update_number)
        return drawn.ids[np.argsort(drawn.due_at if trust.debt > 0 else by_chance, kind="stable")[:count]]

    def _random_ids(self, purpose: Purpose, count: int) -> Integers:
        return (draw(self.seed, purpose, np.arange(count), self.update_number) * self.last_id).astype(np.int64) + 1
