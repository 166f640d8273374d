"""One slice of an update: fold in its samples, take the step, and stitch the schedules."""

from collections.abc import Sequence

import numpy as np

from mirrorsync.crawls.knowledge import Knowledge, Lessons
from mirrorsync.crawls.workset import Workset
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.fitted import Prior
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.regions import slice_region
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import column, stitch


def learn_slice(work: Workset, ids: Sequence[int], lessons: Lessons, prior: Prior, slices: int) -> tuple[int, int]:
    """Gives the number of URLs that took part in the step, and of samples used."""
    settings, schedules = work.crawl.settings, work.load(ids)
    ids = [each.id for each in schedules]
    known = Knowledge.of(work, ids, lessons)
    if settings.uses_probe_gradient:
        has_news = known.gradient_count > 0
    else:
        has_news = (known.new_samples > 0) | (column(schedules, "pending") > 0)
    arms = np.flatnonzero(has_news & np.array([work.draws_on_budget(each) for each in schedules], bool))
    for schedule in schedules:
        schedule.pending = False
    if len(arms) == 1 and settings.learner != "uniform":
        # Nobody to trade with yet.
        schedules[arms[0]].pending, arms = True, arms[:0]
    elif len(arms) and settings.learner != "uniform":
        _step(work, [schedules[arm] for arm in arms.tolist()], known, arms, prior, slices)
    known.gradient_sum[arms], known.gradient_count[arms] = 0, 0
    known.save(work, ids)
    return len(arms), int(known.new_samples.sum())


def _step(
    work: Workset, schedules: Sequence[Schedule], known: Knowledge, arms: Integers, prior: Prior, slices: int
) -> None:
    crawl, learner = work.crawl, work.crawl.settings.make_learner()
    rates, importance = work.rates(schedules), column(schedules, "importance")
    region = slice_region(crawl, work.hosts, schedules, rates)
    if crawl.settings.uses_probe_gradient:
        mean_samples = known.gradient_sum[arms] / known.gradient_count[arms]
        stepped = learner.step_on_probes(rates, importance, mean_samples, region, len(arms) * slices)
    else:
        posterior = fitted.posterior(prior, known.evidence.take(arms), curves_for(crawl.bounds))
        stepped = learner.step_on_curves(rates, importance, posterior, region)
    _adopt(work, schedules, stepped / rates)
    stitch(crawl, schedules, stepped)


def _adopt(work: Workset, schedules: Sequence[Schedule], factors: Floats) -> None:
    crawl, total = work.crawl, work.crawl.share_total
    for schedule, factor in zip(schedules, factors.tolist(), strict=True):
        shares.set_share(crawl, work.hosts[schedule.host_id], schedule, schedule.share * factor)
    # What the slice could not place goes to all other URLs through the scale, which outdates their due times.
    if abs(crawl.share_total - total) > 1e-9 * total:
        crawl.drift += abs(crawl.share_total - total)
