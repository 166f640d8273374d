"""Learns from one window of samples: gives the stored URLs to the learner, a slice to a transaction."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from mirrorsync.background.update_lock import UpdateLock
from mirrorsync.crawls.workset.statistics import NewSamples, UrlStatistics
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.fitted import Prior
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.learning.update import Batch, split_off_lone_arm, update_rates
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.regions import slice_region
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import column, stitch

SLICE = 2_000
"""URLs a transaction. Requests to the crawl wait for one slice at most."""

_RUN = 16


@dataclass(frozen=True)
class StoredArms:
    """A crawl's URLs, as the learner's arms."""

    lock: UpdateLock
    update_number: int
    new_samples: NewSamples
    trust: Trust
    note_progress: Callable[[Workset, int, int], None]
    """Called at the end of each transaction, with the number of URLs that stepped and of samples used."""

    def learn(self, ids: Integers, prior: Prior) -> None:
        """Uses the new samples of these URLs, by the crawl's learner. Every learner keeps them as evidence."""
        for part in self.slices(len(ids)):
            with self._loaded(ids[part]) as (work, schedules, known, arms):
                batch, settings = _batch(work, schedules, known.memory), work.crawl.settings
                if settings.uses_probe_gradient and len(arms):
                    _step_on_probes(batch, known, arms, slices=-(-len(ids) // SLICE))
                elif schedules and not settings.is_baseline:
                    known.remember(update_rates(batch, known.samples, arms, prior, self.trust), self.trust)

    def slices(self, count: int) -> Iterator[Integers]:
        """Well mixed, and anew at each update. Short runs of ids stay together, as they share disk pages."""
        if count:
            shuffled = np.argsort(draw(self.update_number, Purpose.SLICE, np.arange(count) // _RUN), kind="stable")
            yield from map(np.sort, np.array_split(shuffled, -(-count // SLICE)))

    @contextmanager
    def _loaded(self, ids: Integers) -> Iterator[tuple[Workset, Sequence[Schedule], UrlStatistics, Integers]]:
        """A transaction over these URLs and their statistics, with the places of those that take part in the step."""
        with self.lock.writing() as work:
            schedules = work.load(ids.tolist())
            schedules = [each for each in schedules if not each.moved]
            known = UrlStatistics(work, [each.id for each in schedules], self.new_samples)
            known.find_groups()
            arms = _stepping(work, schedules, known)
            yield work, schedules, known, arms
            known.gradient_sum[arms], known.gradient_count[arms] = 0, 0
            known.save()
            self.note_progress(work, len(arms), len(known.samples.arm))


def _stepping(work: Workset, schedules: Sequence[Schedule], known: UrlStatistics) -> Integers:
    """The places of the URLs that have new samples and draw on the budget. A lone one is marked as pending instead."""
    settings = work.crawl.settings
    has_samples = known.gradient_count > 0
    if not settings.uses_probe_gradient:
        has_samples = np.bincount(known.samples.arm, minlength=len(schedules)) + column(schedules, "pending") > 0
    arms: Integers = np.flatnonzero(has_samples & np.array([work.draws_on_budget(each) for each in schedules], bool))
    arms, lone = (arms, arms[:0]) if settings.learner == "uniform" else split_off_lone_arm(arms)
    for schedule in schedules:
        schedule.pending = False
    for arm in lone.tolist():
        schedules[arm].pending = True
    return arms


def _batch(work: Workset, schedules: Sequence[Schedule], memory: Memory) -> Batch:
    crawl, rates = work.crawl, work.rates(schedules)

    def chosen(arms: Integers) -> list[Schedule]:
        return [schedules[arm] for arm in arms.tolist()]

    return Batch(
        rates=rates,
        importance=column(schedules, "importance"),
        memory=memory,
        curves=curves_for(crawl.bounds),
        learner=crawl.settings.make_learner(),
        region_of=lambda arms: slice_region(crawl, work.hosts, chosen(arms), rates[arms]),
        adopt=lambda arms, stepped: _adopt(work, chosen(arms), rates[arms], stepped),
    )


def _step_on_probes(batch: Batch, known: UrlStatistics, arms: Integers, slices: int) -> None:
    mean_samples = known.gradient_sum[arms] / known.gradient_count[arms]
    stepped = batch.learner.step_on_probes(
        batch.rates[arms], batch.importance[arms], mean_samples, batch.region_of(arms), len(arms) * slices
    )
    batch.adopt(arms, stepped)


def _adopt(work: Workset, schedules: Sequence[Schedule], rates: Floats, stepped: Floats) -> None:
    """Moves these URLs from `rates` to `stepped`, and reschedules their next syncs."""
    rescale_shares(work, schedules, stepped / rates)
    stitch(work.crawl, schedules, stepped)


def rescale_shares(work: Workset, schedules: Sequence[Schedule], factors: Floats) -> None:
    crawl, total = work.crawl, work.crawl.share_total
    for schedule, factor in zip(schedules, factors.tolist(), strict=True):
        shares.learn_share(crawl, work.hosts[schedule.host_id], schedule, schedule.share * factor)
    # What the slice could not place goes to all other URLs through the scale, which outdates their due times.
    if abs(crawl.share_total - total) > 1e-9 * total:
        crawl.drift += abs(crawl.share_total - total)
