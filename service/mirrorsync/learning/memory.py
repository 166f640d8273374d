"""What the `fitted` learner remembers of arms and of a crawl, and how new samples change it."""

from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import NamedTuple, Protocol, Self

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.evidence import HALF_LIFE, Evidence
from mirrorsync.learning.neighbours import News
from mirrorsync.learning.surprise import Recent, Samples

DIRECTORY, NAMESAKES = 0, 1
"""The two kinds of group. A group's key ends in the bit of its kind."""


def groups_of(url: str) -> tuple[int, int]:
    """The keys of a URL's directory, and of the pages of its host that have its file name."""
    directory, _, name = url.partition("?")[0].rstrip("/").rpartition("/")
    host = url.split("/", 3)[2]
    # Home pages of different hosts have nothing in common.
    return _key(host if directory.endswith(":/") else directory, DIRECTORY), _key(f"{host} {name}", NAMESAKES)


def _key(text: str, kind: int) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True) & ~1 | kind


class Groups(Protocol):
    """Wherever the news of groups is kept."""

    def news_of(self, keys: Integers) -> News:
        """Faded to the present, and all zero for a group that has none."""

    def have_company(self, keys: Integers) -> Flags:
        """Whether each has two arms or more that an update has seen."""

    def store(self, keys: Integers, news: News) -> None: ...


@dataclass
class Trust:
    """How far each kind of hint has come true in a crawl, as the two sums of a regression."""

    in_groups: Floats
    """By kind of group."""
    in_pace: Floats
    debt: float
    """Fetches that waking has brought forward, less those that it has put off."""

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        sums = np.frombuffer(packed or bytes(7 * 8), "<f8").copy()
        return cls(sums[:4].reshape(2, 2), sums[4:6], float(sums[6]))

    def to_bytes(self) -> bytes:
        return np.array([*self.in_groups.ravel(), *self.in_pace, self.debt], "<f8").tobytes()

    def fade(self, mean_intervals_passed: float) -> None:
        kept = 2 ** (-mean_intervals_passed / HALF_LIFE)
        self.in_groups, self.in_pace = self.in_groups * kept, self.in_pace * kept


class Alarms(NamedTuple):
    """Groups whose other arms may be stale."""

    keys: Integers
    strength: Floats


@dataclass(frozen=True)
class Memory:
    evidence: Evidence
    """The long memory, faded to the present."""
    recent: Recent
    """The short one, as it was written."""
    idle: Floats
    """Mean intervals since then."""
    groups: Integers
    """By kind and arm."""

    def pace(self, trust: Trust) -> Floats:
        return self.recent.pace(trust.in_pace)

    def stale_chance(self, synced_at: Floats, groups: Groups, trust: Trust) -> Floats:
        """What each arm's groups say of it, beyond what its own curve does."""
        keys, place = np.unique(self.groups.ravel(), return_inverse=True)
        news, by_kind = groups.news_of(keys), place.reshape(2, -1)
        chances: Floats = np.maximum(*(news.stale_chance(by_kind[k], synced_at, trust.in_groups[k]) for k in (0, 1)))
        return chances

    def with_evidence(self, samples: Samples) -> Self:
        return replace(self, evidence=self.evidence.with_samples(samples.arm, samples.age, samples.cost))

    def with_surprises(self, samples: Samples, hazard: Floats, trust: Trust) -> Self:
        """Scores the short memory on the samples, and then moves it by them."""
        if len(samples.arm):
            trust.in_pace += self.recent.score(samples)
        return replace(self, recent=self.recent.after(samples, self.idle, hazard))

    def spread_news(self, samples: Samples, is_sync: Flags, groups: Groups, trust: Trust) -> Alarms:
        """Tells the groups what their arms' syncs found. A probe is left out, or its own sync would confirm it."""
        tells = is_sync & (self.recent.hazard[samples.arm] > 0)
        syncs = Samples(samples.arm[tells], samples.age[tells], samples.cost[tells], samples.at[tells])
        chance = self.recent.chance(syncs, self.pace(trust))
        keys, place = np.unique(self.groups[:, syncs.arm].ravel(), return_inverse=True)
        news, by_kind, strength = groups.news_of(keys), place.reshape(2, -1), np.zeros(len(keys))
        # Most file names are one page's alone. Their news would wake nobody, and is the dearest thing to store.
        shared = np.asarray(news.sums.any(axis=1))
        shared[~shared] = groups.have_company(keys[~shared])
        for kind in (DIRECTORY, NAMESAKES):
            news, score = news.after(by_kind[kind], syncs, chance)
            trust.in_groups[kind] += score
            changed = np.unique(by_kind[kind][syncs.cost > chance])
            strength[changed] = news.stale_chance(changed, np.zeros(len(changed)), trust.in_groups[kind])
        groups.store(keys[shared], News(news.sums[shared]))
        loud = shared & (strength > 0)
        return Alarms(keys[loud], strength[loud])
