"""Repairing stored rates and due times within a request. `background.repair` does it for a large crawl."""

from collections.abc import Sequence

from mirrorsync.crawls.workset import Workset
from mirrorsync.scheduling import clock, shares
from mirrorsync.scheduling.repair import Correction, Survey
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import column, whole_column

_ALWAYS_AT_ONCE = 500
ONE_TRANSACTION = 10_000


def at_once(work: Workset, changed_urls: int) -> None:
    """Repair within a request, where that costs little beside the request itself."""
    affordable = min(max(_ALWAYS_AT_ONCE, 20 * changed_urls), ONE_TRANSACTION)
    if work.crawl.drift and work.crawl.url_count <= affordable:
        whole_crawl(work)


def whole_crawl(work: Workset) -> None:
    work.save()
    schedules, survey = work.load_after(0, ONE_TRANSACTION), Survey(work.crawl)
    if active := [each for each in schedules if each.active]:
        survey.add(whole_column(active, "host_id"), column(active, "share"), work.hosts)
    if schedules:
        apply_correction(work, schedules, survey.correction())
    work.crawl.drift = 0.0


def apply_correction(work: Workset, schedules: Sequence[Schedule], correction: Correction) -> None:
    rates = correction.rates(schedules).tolist()
    for schedule, rate in zip(schedules, rates, strict=True):
        host, share = work.hosts[schedule.host_id], rate / correction.mean_rate
        if abs(share / schedule.share - 1) > 1e-13:
            shares.set_share(work.crawl, host, schedule, share)
        if not work.crawl.manual:
            clock.pull_back(work.crawl, host, schedule)
    work.save(dict(zip(whole_column(schedules, "id").tolist(), rates, strict=True)))
