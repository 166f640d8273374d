"""Repairing stored rates and due times after a change: at once in a small crawl, and in batches in a large one."""

from collections.abc import Sequence

import numpy as np

from mirrorsync.crawls.hold import Hold
from mirrorsync.crawls.workset import Workset
from mirrorsync.scheduling import clock, shares
from mirrorsync.scheduling.repair import Correction, Survey, is_needed
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import column, whole_column
from mirrorsync.store import urls

_ALWAYS_AT_ONCE = 500
_ONE_TRANSACTION = 10_000
_SURVEY_BATCH, _SWEEP_BATCH = 50_000, 5_000


def at_once(work: Workset, changed_urls: int) -> None:
    """Repair within a request, where that costs little beside the request itself."""
    affordable = min(max(_ALWAYS_AT_ONCE, 20 * changed_urls), _ONE_TRANSACTION)
    if work.crawl.drift and work.crawl.url_count <= affordable:
        _whole_crawl(work)


def in_batches(hold: Hold) -> None:
    with hold.reading() as work:
        crawl = work.crawl
    if not is_needed(crawl):
        return
    with hold.writing() as work:
        crawl = work.crawl
        if crawl.url_count <= _ONE_TRANSACTION:
            _whole_crawl(work)
            return
    correction, after = _survey(hold, Survey(crawl)), 0
    while True:
        with hold.writing() as work:
            if not (schedules := work.load_after(after, _SWEEP_BATCH)):
                # What has changed since the survey began is left for the next repair.
                work.crawl.drift = max(work.crawl.drift - crawl.drift, 0.0)
                return
            after = schedules[-1].id
            _correct(work, schedules, correction)


def _survey(hold: Hold, survey: Survey) -> Correction:
    after = 0
    while True:
        with hold.reading() as work:
            if not (rows := urls.active_shares(work.transaction, work.crawl_id, after, _SURVEY_BATCH)):
                return survey.correction()
            after = rows[-1][0]
            _, host_ids, found = np.array(rows).T
            work.load_hosts([row[1] for row in rows])
            survey.add(host_ids.astype(np.int64), found, work.hosts)


def _whole_crawl(work: Workset) -> None:
    work.save()
    schedules, survey = work.load_after(0, _ONE_TRANSACTION), Survey(work.crawl)
    if active := [each for each in schedules if each.active]:
        survey.add(whole_column(active, "host_id"), column(active, "share"), work.hosts)
    if schedules:
        _correct(work, schedules, survey.correction())
    work.crawl.drift = 0.0


def _correct(work: Workset, schedules: Sequence[Schedule], correction: Correction) -> None:
    rates = correction.rates(schedules).tolist()
    for schedule, rate in zip(schedules, rates, strict=True):
        host, share = work.hosts[schedule.host_id], rate / correction.mean_rate
        if abs(share / schedule.share - 1) > 1e-13:
            shares.set_share(work.crawl, host, schedule, share)
        if not work.crawl.manual:
            clock.pull_back(work.crawl, host, schedule)
    work.save(dict(zip(whole_column(schedules, "id").tolist(), rates, strict=True)))
