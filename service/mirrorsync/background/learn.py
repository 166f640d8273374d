"""One slice of an update: fold in its samples, take the step, and stitch the schedules."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mirrorsync.crawls.statistics import NewSamples, StoredGroups, UrlStatistics
from mirrorsync.crawls.workset import Workset
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.fitted import Posterior, Prior
from mirrorsync.learning.memory import Alarms, Trust
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.regions import slice_region
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import column, stitch


@dataclass
class Window:
    """What the slices of one window of samples have in common."""

    new_samples: NewSamples
    prior: Prior
    trust: Trust
    slices: int
    alarms: list[Alarms] = field(default_factory=list)


def learn_slice(work: Workset, ids: Sequence[int], window: Window) -> tuple[int, int]:
    """Gives the number of URLs that took part in the step, and of samples used."""
    settings, schedules = work.crawl.settings, work.load(ids)
    known = UrlStatistics(work, [each.id for each in schedules], window.new_samples)
    known.find_groups()
    has_news = known.gradient_count > 0
    if not settings.uses_probe_gradient:
        has_news = np.bincount(known.samples.arm, minlength=len(schedules)) + column(schedules, "pending") > 0
    arms = np.flatnonzero(has_news & np.array([work.draws_on_budget(each) for each in schedules], bool))
    for schedule in schedules:
        schedule.pending = False
    if len(arms) == 1 and settings.learner != "uniform":
        # Nobody to trade with yet.
        schedules[arms[0]].pending, arms = True, arms[:0]
    if settings.uses_probe_gradient:
        _learn_from_probes(work, [schedules[arm] for arm in arms.tolist()], known, arms, window.slices)
    elif schedules and settings.learner != "uniform":
        _learn_from_curves(work, schedules, known, arms, window)
    known.gradient_sum[arms], known.gradient_count[arms] = 0, 0
    known.save()
    return len(arms), len(known.samples.arm)


def wake_slice(work: Workset, ids: Sequence[int], stale_chance: Floats, window: Window) -> int:
    """A step over neighbours and donors, which moves their rates and nothing else. Gives their number."""
    crawl, schedules = work.crawl, [each for each in work.load(ids) if work.waits_at_its_rate(each)]
    if len(schedules) < 2:
        return 0
    present = [each.id for each in schedules]
    memory = UrlStatistics(work, present, NewSamples()).memory
    rates, pace, age = work.rates(schedules), memory.pace(window.trust), crawl.now - column(schedules, "interval_start")
    region = slice_region(crawl, work.hosts, schedules, rates).until_due(rates, age)
    posterior = fitted.posterior(window.prior, memory.evidence, curves_for(crawl.bounds))
    head_start = stale_chance[np.searchsorted(ids, present)] / rates / pace
    importance = column(schedules, "importance") * pace
    stepped = crawl.settings.make_learner().step_on_curves(rates, importance, posterior, region, head_start)
    window.trust.debt += float((stepped - rates) @ age)
    _adopt(work, schedules, rates, stepped)
    return len(schedules)


def _learn_from_probes(
    work: Workset, updated: Sequence[Schedule], known: UrlStatistics, arms: Integers, slices: int
) -> None:
    if updated:
        crawl, rates = work.crawl, work.rates(updated)
        stepped = crawl.settings.make_learner().step_on_probes(
            rates,
            column(updated, "importance"),
            known.gradient_sum[arms] / known.gradient_count[arms],
            slice_region(crawl, work.hosts, updated, rates),
            len(arms) * slices,
        )
        _adopt(work, updated, rates, stepped)


def _learn_from_curves(
    work: Workset, schedules: Sequence[Schedule], known: UrlStatistics, arms: Integers, window: Window
) -> None:
    crawl, rates, trust = work.crawl, work.rates(schedules), window.trust
    window.alarms.append(known.memory.spread_news(known.samples, known.is_sync, StoredGroups(work), trust))
    posterior = fitted.posterior(window.prior, known.memory.evidence, curves_for(crawl.bounds))
    known.memory = known.memory.with_surprises(known.samples, posterior.hazard(rates), trust)
    if updated := [schedules[arm] for arm in arms.tolist()]:
        stepped = crawl.settings.make_learner().step_on_curves(
            rates[arms],
            column(updated, "importance") * known.memory.pace(trust)[arms],
            Posterior(posterior.curves, posterior.weights[arms]),
            slice_region(crawl, work.hosts, updated, rates[arms]),
        )
        _adopt(work, updated, rates[arms], stepped)


def _adopt(work: Workset, schedules: Sequence[Schedule], rates: Floats, stepped: Floats) -> None:
    crawl, total = work.crawl, work.crawl.share_total
    for schedule, factor in zip(schedules, (stepped / rates).tolist(), strict=True):
        shares.set_share(crawl, work.hosts[schedule.host_id], schedule, schedule.share * factor)
    # What the slice could not place goes to all other URLs through the scale, which outdates their due times.
    if abs(crawl.share_total - total) > 1e-9 * total:
        crawl.drift += abs(crawl.share_total - total)
    stitch(crawl, schedules, stepped)
