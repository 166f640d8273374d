"""One update of the `fitted` learner. The service runs it over a batch of rows, and the laboratory over arrays.

The new samples go into the short memory, and the arms share out their total rate again by a mirror step on their fitted
curves. The caller has already faded `trust` and refitted `prior`, which a forecast needs under every learner.
"""

from collections.abc import Callable
from dataclasses import dataclass

from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import Curves
from mirrorsync.learning.fitted import Posterior, Prior
from mirrorsync.learning.learner import Learner
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.region import Region
from mirrorsync.learning.samples import Samples


@dataclass
class Batch:
    """Arms that are loaded together. The two functions take places among these arms."""

    rates: Floats
    importance: Floats
    memory: Memory
    curves: Curves
    learner: Learner
    region_of: Callable[[Integers], Region]
    """The rates that these arms may take, with their present total."""
    adopt: Callable[[Integers, Floats], None]
    """Gives these arms new rates."""


def update_rates(batch: Batch, samples: Samples, stepping: Integers, prior: Prior, trust: Trust) -> Memory:
    """Gives the batch's new memory, and changes `trust` in place. The samples are in the evidence already."""
    posterior = fitted.posterior(prior, batch.memory.evidence, batch.curves)
    memory = batch.memory.with_short_memory(samples, posterior.hazard(batch.rates), trust)
    if len(arms := stepping):
        importance = (batch.importance * memory.hazard_factor(trust))[arms]
        curves = Posterior(batch.curves, posterior.weights[arms])
        batch.adopt(arms, batch.learner.step_on_curves(batch.rates[arms], importance, curves, batch.region_of(arms)))
    return memory


def split_off_lone_arm(arms: Integers) -> tuple[Integers, Integers]:
    """The arms that step now, and those that wait for the next update. One arm alone has nobody to trade rate with."""
    return (arms[:0], arms) if len(arms) == 1 else (arms, arms[:0])
