"""Running an update of the schedule S, in slices that each commit alone."""

import logging
import time
from collections.abc import Iterator

import numpy as np

from mirrorsync.crawls import learn, repair
from mirrorsync.crawls.forecast import Prospects, has_enough_samples
from mirrorsync.crawls.hold import Hold
from mirrorsync.crawls.knowledge import Lessons, Panel
from mirrorsync.crawls.neighbours import StoredArms
from mirrorsync.crawls.workset import Workset
from mirrorsync.learning.arrays import Integers
from mirrorsync.learning.fitted import Prior, is_refit_due
from mirrorsync.learning.memory import Trust
from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.learning.waking import Waking
from mirrorsync.scheduling.repair import is_needed
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store import samples, updates, urls
from mirrorsync.store.updates import KEPT_UPDATES, UPDATES, Update, Updater

SLICE = 2_000
"""URLs a transaction. Requests to the crawl wait for one slice at most."""
WINDOW = 1_000_000
"""Samples held in memory at once."""

_READ_BATCH = 50_000
_RETENTION_BATCH = 5_000
_RUN = 16

log = logging.getLogger(__name__)


def is_due(crawl: Crawl) -> bool:
    return crawl.next_update_at is not None and crawl.next_update_at <= crawl.now


def run(hold: Hold) -> None:
    """Run the update if it is due. One that was cut short goes on from where it stopped."""
    began = time.perf_counter()
    with hold.writing() as work:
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
            hold.change(work, last_update=update.id, trust=updater.trust)
    if is_needed(crawl):
        repair.in_batches(hold)
    _learn_window(hold, crawl, update, updater)
    while updater.used_through < crawl.last_sample_id:
        _learn_window(hold, crawl, update, updater)
    with hold.writing() as work:
        update.seconds, update.finished = time.perf_counter() - began, True
        UPDATES.put(work.transaction, crawl.crawl_id, [update])
        UPDATES.delete(work.transaction, crawl.crawl_id, [update.id - KEPT_UPDATES])
        work.crawl.last_update_at = max(work.crawl.last_update_at, min(crawl.now, work.crawl.now))
    if update.urls and not crawl.manual:
        log.info("Updated %s URLs of crawl %s in %.2f s", f"{update.urls:,}", crawl.name, update.seconds)
    hold.service.metrics.update_seconds.labels(crawl.name).observe(update.seconds)
    if is_needed(work.crawl) and work.crawl.manual:
        repair.in_batches(hold)
    _drop_old_samples(hold, updater.used_through)


def _learn_window(hold: Hold, crawl: Crawl, update: Update, updater: Updater) -> None:
    through = min(crawl.last_sample_id, updater.used_through + WINDOW)
    lessons = _read_lessons(hold, updater.used_through, through)
    url_ids = np.union1d(lessons.url_ids, _pending(hold))
    prior, trust = Prior.from_bytes(updater.prior), Trust.from_bytes(updater.trust)
    if len(lessons.url_ids) and is_refit_due(update.id, updater.used_through, through, crawl.active_count):
        with hold.reading() as work:
            panel = Panel.draw(work, update.id, lessons)
        prior = panel.refit(prior)
        if has_enough_samples(panel):
            prospects = Prospects(panel, update.budget)
            update.staleness, update.round_robin_staleness = prospects.now(trust), prospects.round_robin(update.budget)
    window = learn.Window(lessons, prior, trust, slices=-(-len(url_ids) // SLICE))

    def note_progress(work: Workset, stepped: int, used: int) -> None:
        update.urls, update.samples = update.urls + stepped, update.samples + used
        UPDATES.put(work.transaction, work.crawl_id, [update])
        updater.trust = window.trust.to_bytes()
        hold.change(work, trust=updater.trust)

    for part in _slices(len(url_ids), update.id):
        with hold.writing() as work:
            note_progress(work, *learn.learn_slice(work, url_ids[part].tolist(), window))
    if any(len(alarms.keys) for alarms in window.alarms):
        with hold.reading() as work:
            waking = Waking(StoredArms(hold, work, window.trust), crawl.last_url_id, crawl.seed, update.id)
            woken_ids, stale_chance = waking.participants(window.alarms, url_ids, window.trust)
        for part in _slices(len(woken_ids), update.id):
            with hold.writing() as work:
                note_progress(work, learn.wake_slice(work, woken_ids[part].tolist(), stale_chance[part], window), 0)
    if through > updater.used_through:
        with hold.writing() as work:
            update.fetches += through - updater.used_through
            updater.used_through, updater.prior = through, prior.to_bytes()
            hold.change(work, used_through=through, prior=updater.prior)
            UPDATES.put(work.transaction, work.crawl_id, [update])


def _read_lessons(hold: Hold, after: int, through: int) -> Lessons:
    parts = []
    for start in range(after, through, _READ_BATCH):
        with hold.reading() as work:
            rows = samples.lessons(work.transaction, work.crawl_id, start, min(start + _READ_BATCH, through))
        parts.append(np.array(rows, np.float64).reshape(-1, Lessons.COLUMNS))
    return Lessons(parts)


def _pending(hold: Hold) -> Integers:
    parts, after = [np.empty(0, np.int64)], 0
    while True:
        with hold.reading() as work:
            ids = urls.pending_ids(work.transaction, work.crawl_id, after, _READ_BATCH)
        parts.append(np.array(ids, np.int64))
        if len(ids) < _READ_BATCH:
            return np.concatenate(parts)
        after = ids[-1]


def _slices(count: int, update_number: int) -> Iterator[Integers]:
    """Places among sorted ids, well mixed and anew each update. Short runs stay together, as they share disk pages."""
    if count:
        shuffled = np.argsort(draw(update_number, Purpose.SLICE, np.arange(count) // _RUN), kind="stable")
        yield from map(np.sort, np.array_split(shuffled, -(-count // SLICE)))


def _drop_old_samples(hold: Hold, used_through: int) -> None:
    more_may_be_old = True
    while more_may_be_old:
        with hold.writing() as work:
            before = work.crawl.now - work.crawl.settings.retention
            more_may_be_old = samples.drop_oldest(
                work.transaction, work.crawl_id, used_through, before, _RETENTION_BATCH
            )
