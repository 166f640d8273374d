"""Runs an update of the schedule S: reads the new samples, refits the prior, and records the progress."""

import logging
import time
from collections.abc import Sequence

import numpy as np

from mirrorsync.background import repair, retention
from mirrorsync.background.learn import StoredArms
from mirrorsync.background.update_lock import UpdateLock
from mirrorsync.crawls.edits import sweeps
from mirrorsync.crawls.sources import signals
from mirrorsync.crawls.workset.statistics import NewSamples, Panel
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Integers
from mirrorsync.learning.fitted import Prior, is_refit_due
from mirrorsync.learning.memory import Trust
from mirrorsync.queries.forecast import Forecaster, has_enough_samples
from mirrorsync.scheduling.placement import public_name
from mirrorsync.scheduling.repair import is_needed
from mirrorsync.scheduling.signals import revise_reserve
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store import groups, observations, updates, urls
from mirrorsync.store.updates import KEPT_UPDATES, UPDATES, Update, Updater

WINDOW = 1_000_000
"""Samples held in memory at once."""

_READ_BATCH = 50_000

log = logging.getLogger(__name__)


def is_due(crawl: Crawl) -> bool:
    return crawl.next_update_at is not None and crawl.next_update_at <= crawl.now


def run(lock: UpdateLock) -> None:
    """Run the update if it is due. One that was cut short goes on from where it stopped."""
    began = time.perf_counter()
    with lock.writing() as work:
        crawl = work.crawl
        if not is_due(crawl):
            return
        updater = updates.updater_of(work.transaction, crawl.crawl_id)
        last = UPDATES.fetch(work.transaction, crawl.crawl_id, [updater.last_update])
        update = last[0] if last and not last[0].finished else None
        if update is None:
            since = min(last[0].ran_at if last else crawl.started_at, crawl.now)
            update = Update(updater.last_update + 1, crawl.now, since, crawl.settings.budget)
            if last:  # The estimates stand until new samples move them.
                update.staleness, update.round_robin_staleness = last[0].staleness, last[0].round_robin_staleness
            UPDATES.put(work.transaction, crawl.crawl_id, [update])
            trust = Trust.from_bytes(updater.trust)
            trust.fade((crawl.now - since) / crawl.mean_interval)
            updater.trust = trust.to_bytes()
            lock.change(work, last_update=update.id, trust=updater.trust)
            revise_reserve(crawl, crawl.now - since)
            signals.end_days(work)
    if is_needed(crawl):
        repair.in_batches(lock)
    _learn_window(lock, crawl, update, updater)
    while updater.used_through < crawl.last_observation_id:
        _learn_window(lock, crawl, update, updater)
    if crawl.edit_priors is not None:
        settle_sweeps(lock)
    with lock.writing() as work:
        update.seconds, update.finished = time.perf_counter() - began, True
        UPDATES.put(work.transaction, crawl.crawl_id, [update])
        UPDATES.delete(work.transaction, crawl.crawl_id, [update.id - KEPT_UPDATES])
        work.crawl.last_update_at = max(work.crawl.last_update_at, min(crawl.now, work.crawl.now))
    if update.urls and not crawl.manual:
        log.info("Updated %s URLs of crawl %s in %.2f s", f"{update.urls:,}", crawl.name, update.seconds)
    lock.service.metrics.update_seconds.labels(public_name(crawl.name)).observe(update.seconds)
    if is_needed(work.crawl) and work.crawl.manual:
        repair.in_batches(lock)
    retention.drop_old_rows(lock, updater.used_through)


def settle_sweeps(lock: UpdateLock) -> None:
    """Judge the hurried URLs again, and finish the reviews. With the plan, there are no leases to do that."""
    after: Sequence[int] = (0, 0)
    while True:
        with lock.writing() as work:
            rows = groups.hurried_after(work.transaction, work.crawl_id, after, sweeps.REVIEWED_AT_ONCE)
            sweeps.judge_again(work, work.load([url_id for _, url_id in rows]))
        if len(rows) < sweeps.REVIEWED_AT_ONCE:
            break
        after = rows[-1]
    # Reports may keep asking for more, so this ends after about one look at each URL in each of its groups.
    for _ in range(3 * work.crawl.url_count // sweeps.REVIEWED_AT_ONCE + 3):
        if not work.crawl.has_reviews:
            return
        with lock.writing() as work:
            sweeps.review(work)


def _learn_window(lock: UpdateLock, crawl: Crawl, update: Update, updater: Updater) -> None:
    through = min(crawl.last_observation_id, updater.used_through + WINDOW)
    new_samples = _read_samples(lock, updater.used_through, through)
    url_ids = np.union1d(new_samples.url_ids, _pending(lock))
    price = edit_priors = demand = None
    prior, trust = Prior.from_bytes(updater.prior), Trust.from_bytes(updater.trust)
    if len(new_samples.url_ids) and is_refit_due(update.id, updater.used_through, through, crawl.active_count):
        with lock.reading() as work:
            panel = Panel.draw(work, update.id, new_samples)
        prior, edit_priors = panel.refit(prior), panel.edit_priors.astype("<f8").tobytes()
        if crawl.has_dates or crawl.source_count:
            price = panel.price(prior, trust)
        if crawl.partitioning.partition_number is not None:
            demand = panel.demand(prior, trust)
        if has_enough_samples(panel):
            forecaster = Forecaster(panel, update.budget)
            update.staleness, update.round_robin_staleness = (
                forecaster.now(trust),
                forecaster.round_robin(update.budget),
            )

    def note_progress(work: Workset, stepped: int, used: int) -> None:
        update.urls, update.samples = update.urls + stepped, update.samples + used
        UPDATES.put(work.transaction, work.crawl_id, [update])
        updater.trust = trust.to_bytes()
        lock.change(work, trust=updater.trust)

    StoredArms(lock, update.id, new_samples, trust, note_progress).learn(url_ids, prior)
    if through > updater.used_through:
        with lock.writing() as work:
            work.crawl.price, work.crawl.edit_priors = price or work.crawl.price, edit_priors or work.crawl.edit_priors
            if demand:  # Halfway, since each move of the budget costs a repair.
                work.crawl.partitioning.demand = (demand * (work.crawl.partitioning.demand or demand)) ** 0.5
            update.fetches += through - updater.used_through
            updater.used_through, updater.prior = through, prior.to_bytes()
            lock.change(work, used_through=through, prior=updater.prior)
            UPDATES.put(work.transaction, work.crawl_id, [update])


def _read_samples(lock: UpdateLock, after: int, through: int) -> NewSamples:
    parts = []
    for start in range(after, through, _READ_BATCH):
        with lock.reading() as work:
            rows = observations.samples_between(
                work.transaction, work.crawl_id, start, min(start + _READ_BATCH, through)
            )
        parts.append(np.array(rows, np.float64).reshape(-1, NewSamples.COLUMNS))
    return NewSamples(parts)


def _pending(lock: UpdateLock) -> Integers:
    parts, after = [np.empty(0, np.int64)], 0
    while True:
        with lock.reading() as work:
            ids = urls.pending_ids(work.transaction, work.crawl_id, after, _READ_BATCH)
        parts.append(np.array(ids, np.int64))
        if len(ids) < _READ_BATCH:
            return np.concatenate(parts)
        after = ids[-1]
