"""The input of the learner: what fetches found, and how old the copies were."""

from typing import NamedTuple

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats, Integers


class Samples(NamedTuple):
    """Columns with one entry for each sample."""

    arm: Integers
    """The place of the sample's arm among the arms at hand."""
    age: Floats
    """Seconds from the arm's last sync to the fetch."""
    cost: Floats
    """In [0, 1]. For a page it is 1 if the page had changed, and 0 if not."""
    at: Floats
    """The time of the fetch."""
    weight: Floats | float = 1.0
    """How many samples each counts as, in the evidence and the short memory."""

    def take(self, kept: Flags) -> "Samples":
        weight = np.broadcast_to(self.weight, kept.shape)
        return Samples(self.arm[kept], self.age[kept], self.cost[kept], self.at[kept], weight[kept])
