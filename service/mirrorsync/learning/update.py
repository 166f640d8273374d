"""One update of the `fitted` learner. The service runs it over stored rows, and the laboratory over arrays.

1. The arms that have new samples are loaded in batches. In each batch, the samples go into the news of the groups and
   into the short memory, and the arms share out their total rate again by a mirror step on their fitted curves.
2. If a sync found an unexpected change, neighbours that are probably stale are selected, with some donors.
3. These take one more step, in batches, which brings the neighbours' syncs forward.

The caller has already faded `trust` and refitted `prior`, which a forecast needs under every learner.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.curves import Curves
from mirrorsync.learning.fitted import Posterior, Prior
from mirrorsync.learning.learner import Learner
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.neighbours import ChangedGroups, GroupStore
from mirrorsync.learning.region import Region
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.selection import Selection


@dataclass
class Batch:
    """Arms that are loaded together. The two functions take places among these arms."""

    ids: Integers
    rates: Floats
    importance: Floats
    age: Floats
    """Seconds since each arm's running interval began."""
    memory: Memory
    curves: Curves
    learner: Learner
    region_of: Callable[[Integers], Region]
    """The rates that these arms may take, with their present total."""
    adopt: Callable[[Integers, Floats], None]
    """Gives these arms new rates."""


@dataclass
class NewData:
    """What is new of the arms of a batch."""

    samples: Samples
    """They are in the batch's evidence already."""
    is_sync: Flags
    """For each sample."""
    stepping: Integers
    """The places of the arms that take part in the step, from `split_off_lone_arm`."""
    groups: GroupStore


class ArmStore(Protocol):
    """Where a crawl's arms are kept. The service makes each `with` block a transaction."""

    def slices(self, count: int) -> Iterable[Integers]:
        """Splits the places from 0 to `count` into batches, each in ascending order."""

    def with_new_data(self, ids: Integers) -> AbstractContextManager[tuple[Batch, NewData]]:
        """Loads these arms, and saves the batch's `memory` at the end."""

    def selection(self) -> AbstractContextManager[Selection]: ...

    def waiting(self, ids: Integers) -> AbstractContextManager[Batch]:
        """Loads those of these arms that wait for a sync at their rate."""


def update_rates(store: ArmStore, ids: Integers, prior: Prior, trust: Trust) -> None:
    """Runs the update for the arms that have new samples, given by ascending ids. It changes `trust` in place."""
    changed = []
    for part in store.slices(len(ids)):
        with store.with_new_data(ids[part]) as (batch, new):
            if len(batch.ids):
                changed.append(_learn_from_samples(batch, new, prior, trust))
    if not any(len(groups.keys) for groups in changed):
        return
    with store.selection() as selection:
        selected, stale_chance = selection.neighbours_and_donors(changed, ids, trust)
    for part in store.slices(len(selected)):
        with store.waiting(selected[part]) as batch:
            if len(batch.ids) > 1:
                _bring_forward(batch, stale_chance[np.searchsorted(selected, batch.ids)], prior, trust)


def split_off_lone_arm(arms: Integers) -> tuple[Integers, Integers]:
    """The arms that step now, and those that wait for the next update. One arm alone has nobody to trade rate with."""
    return (arms[:0], arms) if len(arms) == 1 else (arms, arms[:0])


def _learn_from_samples(batch: Batch, new: NewData, prior: Prior, trust: Trust) -> ChangedGroups:
    changed = batch.memory.update_groups(new.samples, new.is_sync, new.groups, trust)
    posterior = fitted.posterior(prior, batch.memory.evidence, batch.curves)
    batch.memory = batch.memory.with_short_memory(new.samples, posterior.hazard(batch.rates), trust)
    if len(arms := new.stepping):
        importance = (batch.importance * batch.memory.hazard_factor(trust))[arms]
        curves = Posterior(batch.curves, posterior.weights[arms])
        batch.adopt(arms, batch.learner.step_on_curves(batch.rates[arms], importance, curves, batch.region_of(arms)))
    return changed


def _bring_forward(batch: Batch, stale_chance: Floats, prior: Prior, trust: Trust) -> None:
    """A step over neighbours and donors, which moves their rates and leaves their memory as it is."""
    arms, factor = np.arange(len(batch.ids)), batch.memory.hazard_factor(trust)
    stepped = batch.learner.step_on_curves(
        batch.rates,
        batch.importance * factor,
        fitted.posterior(prior, batch.memory.evidence, batch.curves),
        batch.region_of(arms).until_due(batch.rates, batch.age),
        extra_gain=stale_chance / batch.rates / factor,
    )
    trust.fetches_advanced += float((stepped - batch.rates) @ batch.age)
    batch.adopt(arms, stepped)
