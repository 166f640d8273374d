"""Repairing stored rates and due times in batches, so that a large crawl serves requests meanwhile."""

import numpy as np

from mirrorsync.background.update_lock import UpdateLock
from mirrorsync.crawls.repair import ONE_TRANSACTION, apply_correction, prepare, row_count, whole_crawl
from mirrorsync.scheduling.repair import Correction, Survey, is_needed
from mirrorsync.store import urls

_SURVEY_BATCH, _SWEEP_BATCH = 50_000, 5_000


def in_batches(lock: UpdateLock) -> None:
    with lock.reading() as work:
        crawl = work.crawl
    if not is_needed(crawl):
        return
    with lock.writing() as work:
        crawl = work.crawl
        if row_count(crawl) <= ONE_TRANSACTION:
            whole_crawl(work)
            return
        prepare(work)
    correction, after = _survey(lock, Survey(crawl)), 0
    while True:
        with lock.writing() as work:
            if not (schedules := work.load_after(after, _SWEEP_BATCH)):
                # What has changed since the survey began is left for the next repair.
                work.crawl.drift = max(work.crawl.drift - crawl.drift, 0.0)
                work.crawl.clock_stepped_back = bool(work.crawl.clock_stepped_back and not crawl.clock_stepped_back)
                return
            after = schedules[-1].id
            apply_correction(work, schedules, correction)


def _survey(lock: UpdateLock, survey: Survey) -> Correction:
    after = 0
    while True:
        with lock.reading() as work:
            if not (rows := urls.active_shares(work.transaction, work.crawl_id, after, _SURVEY_BATCH)):
                return survey.correction()
            after = rows[-1][0]
            _, host_ids, learned, importance = np.array(rows).T
            work.load_hosts([row[1] for row in rows])
            survey.add(host_ids.astype(np.int64), learned, importance, work.hosts)
