"""Takes the rates all the way to what the evidence says, after an import. An update would move them only a step.

It goes in parts that a client asks for in turn, so that no request is long and nothing is lost when either side stops.
"""

import time
from typing import NamedTuple

import numpy as np

from mirrorsync.background import repair, update
from mirrorsync.background.learn import SLICE, rescale_shares
from mirrorsync.background.update_lock import LockTaken, UpdateLock, locked
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors
from mirrorsync.crawls.workset.statistics import NewSamples, Panel, UrlStatistics, present_demand
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.fitted import Prior
from mirrorsync.learning.learner import Learner
from mirrorsync.learning.memory import Trust
from mirrorsync.partitions.balance import rebalance
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.scheduling.regions import slice_region
from mirrorsync.scheduling.timing import column
from mirrorsync.store import updates

_PART_SECONDS = 3.0
_WAIT_SECONDS = 0.1
_EM_STEPS = 100
_MOST_STEPS, _SETTLED = 25, 2e-3
_RUN = 16  # Of ids that stay together, as they share disk pages.


class Progress(NamedTuple):
    urls: int
    """Those that this part gave a rate."""
    next_cursor: str | None


def _next_part(service: Service, name: str, cursor: str | None) -> Progress:
    with service.reading(name) as work:
        crawl, cursors = work.crawl, Cursors(work.crawl.secret, "refit")
    done, slices = cursors.read(cursor, (0, max(-(-crawl.last_url_id // SLICE), 1)))
    urls, deadline = 0, time.monotonic() + _PART_SECONDS
    try:
        with locked(service, crawl.crawl_id, after_failure=True) as lock:
            if not done:
                repair.in_batches(lock)
                _fit_prior(lock)
            while True:
                with lock.writing() as work:
                    urls += _settle(work, _slice(done, slices, crawl.last_url_id))
                if (done := done + 1) == slices or time.monotonic() >= deadline:
                    break
            if done == slices:
                update.settle_sweeps(lock)
                if crawl.partitioning.partition_number is not None:
                    with lock.writing() as work:
                        work.crawl.partitioning.demand = present_demand(work)
    except LockTaken:  # An update is under way, and the client asks again.
        time.sleep(_WAIT_SECONDS)
    return Progress(urls, cursors.write((done, slices)) if done < slices else None)


@routed(_next_part)
def next_part(crawl: Partitions, cursor: str | None) -> Progress:
    cursors = Cursors(crawl.parent().secret, "partitions", "refit")
    number, inner = cursors.read(cursor, (0, None))
    urls, inner = _next_part(crawl.service, crawl.names[number], inner)
    if (number := number + (inner is None)) < crawl.count:
        return Progress(urls, cursors.write((number, inner)))
    rebalance(crawl)
    return Progress(urls, None)


def _slice(number: int, slices: int, last_id: int) -> Integers:
    """Ids from all over the crawl, since a slice keeps its total rate and so must be like the others."""
    ids: Integers = (np.arange(number * _RUN, last_id + 1, slices * _RUN)[:, None] + np.arange(_RUN)).ravel()
    return ids


def _fit_prior(lock: UpdateLock) -> None:
    """From a flat start, so that the same evidence gives the same rates."""
    with lock.reading() as work:
        panel = Panel.draw(work, 0, NewSamples())
    if panel.sample_count:
        prior = fitted.refit(Prior.flat(), panel.memory.evidence, curves_for(panel.crawl.bounds), _EM_STEPS)
        with lock.writing() as work:
            lock.change(work, prior=prior.to_bytes())
            work.crawl.edit_priors = panel.edit_priors.astype("<f8").tobytes()


def _settle(work: Workset, ids: Integers) -> int:
    crawl = work.crawl
    schedules = [each for each in work.load(ids.tolist()) if work.draws_on_budget(each)]
    if len(schedules) < 2 or crawl.settings.is_baseline:
        return len(schedules)
    known = UrlStatistics(work, [each.id for each in schedules], NewSamples())
    updater = updates.updater_of(work.transaction, work.crawl_id)
    prior, trust = Prior.from_bytes(updater.prior), Trust.from_bytes(updater.trust)
    posterior = fitted.posterior(prior, known.memory.evidence, curves_for(crawl.bounds))
    importance = column(schedules, "importance") * known.memory.hazard_factor(trust)
    rates = start = work.rates(schedules)
    region = slice_region(crawl, work.hosts, schedules, start)
    for _ in range(_MOST_STEPS):
        before, rates = rates, Learner().step_on_curves(rates, importance, posterior, region)
        if np.allclose(rates, before, _SETTLED, 0):
            break
    rescale_shares(work, schedules, rates / start)
    known.find_groups()
    known.remember(known.memory.with_short_memory(known.samples, posterior.hazard(rates), trust), trust)
    known.save()
    return len(schedules)
