"""A short memory beside the long one: has an arm lately changed more, or less, than its fitted curve foretold?"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mirrorsync.learning.arrays import Floats, Integers

_HALF_LIFE = 2  # In mean intervals.
_PSEUDO_CHANGES = 0.5
_DOUBT = 5.0  # The weight of the starting belief that the excess means nothing.


class Samples(NamedTuple):
    arm: Integers
    age: Floats
    cost: Floats
    """In [0, 1]."""
    at: Floats


@dataclass(frozen=True)
class Recent:
    """Three numbers for each arm, all zero for a new one."""

    hazard: Floats
    """Changes a second, as the fitted curve had it at the arm's last update."""
    seen: Floats
    foretold: Floats
    """The costs of its latest samples, and what was expected of them."""

    @property
    def excess(self) -> Floats:
        return (self.seen - self.foretold) / (self.foretold + _PSEUDO_CHANGES)

    def pace(self, record: Floats) -> Floats:
        """The factor on each arm's hazard: the excess counts as far as it has come true in this crawl."""
        return 1 + float(np.clip(record[0] / (record[1] + _DOUBT), 0, 1)) * self.excess

    def chance(self, samples: Samples, pace: Floats | float = 1.0) -> Floats:
        """The cost to expect of each sample of a slice, or 0 where the arm has no forecast yet.

        What the whole slice has in excess is put down to an edit of everything, which tells no arm from another.
        """
        chance = -np.expm1(-(self.hazard * pace)[samples.arm] * samples.age)
        known = chance > 0
        common = max(float((samples.cost - chance) @ known / ((1 - chance) @ known + 1)), 0.0)
        expected: Floats = chance + common * (1 - chance) * known
        return expected

    def score(self, samples: Samples) -> Floats:
        """What new samples add to the record: the two sums of a regression of their errors on the excess."""
        chance, excess = self.chance(samples), self.excess[samples.arm]
        # Uncentred, edits of everything earn trust, and then bunch the syncs of a whole crawl into one day.
        excess = excess - excess.mean()
        return np.array([(samples.cost - chance) @ excess, (chance * (1 - chance)) @ excess**2])

    def after(self, samples: Samples, mean_intervals_passed: Floats, hazard: Floats) -> Self:
        kept, chance = np.exp2(-mean_intervals_passed / _HALF_LIFE), self.chance(samples)
        seen, foretold = (np.bincount(samples.arm, each, len(kept)) for each in (samples.cost * (chance > 0), chance))
        return type(self)(hazard, self.seen * kept + seen, self.foretold * kept + foretold)
