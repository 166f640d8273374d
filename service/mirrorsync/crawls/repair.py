"""Repairing stored rates and due times within a request. `background.repair` does it for a large crawl."""

from collections.abc import Sequence

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import clock, retries, shares, signals
from mirrorsync.scheduling.repair import Correction, Survey, share_tolerance
from mirrorsync.scheduling.state import Crawl, Schedule
from mirrorsync.scheduling.timing import column, whole_column

_ALWAYS_AT_ONCE = 500
ONE_TRANSACTION = 10_000


def at_once(work: Workset, changed_urls: int) -> None:
    """Repair within a request, where that costs little beside the request itself."""
    affordable = min(max(_ALWAYS_AT_ONCE, 20 * changed_urls), ONE_TRANSACTION)
    if work.crawl.drift and row_count(work.crawl) <= affordable:
        whole_crawl(work)


def row_count(crawl: Crawl) -> int:
    return crawl.url_count + crawl.moved_count


def prepare(work: Workset) -> None:
    """The part of a repair that is not about single URLs. It comes before the survey."""
    crawl = work.crawl
    crawl.reserved_rate = min(crawl.reserved_rate, signals.largest_reserve(crawl))
    if crawl.clock_stepped_back and crawl.source_count:
        sources = work.sources.page(with_children=True, limit=ONE_TRANSACTION)
        work.load_hosts(source.host_id for source in sources)
        for source in sources:
            clock.pull_back_host(crawl, work.hosts[source.host_id])
            longest = crawl.settings.lease_duration if source.lease else source.read_interval or 0
            source.due_at = min(source.due_at or crawl.now, crawl.now + longest)


def whole_crawl(work: Workset) -> None:
    work.save()
    prepare(work)
    schedules, survey = work.load_after(0, ONE_TRANSACTION), Survey(work.crawl)
    if active := [each for each in schedules if each.active]:
        learned, importance = column(active, "learned_share"), column(active, "importance")
        survey.add(whole_column(active, "host_id"), learned, importance, work.hosts)
    if schedules:
        apply_correction(work, schedules, survey.correction())
    work.crawl.drift, work.crawl.clock_stepped_back = 0.0, False


def apply_correction(work: Workset, schedules: Sequence[Schedule], correction: Correction) -> None:
    rates, tolerance = correction.rates(schedules).tolist(), share_tolerance(work.crawl)
    work.crawl.share_factor, work.crawl.importance_unit = correction.share_factor() or 1.0, correction.importance_unit
    for schedule, rate in zip(schedules, rates, strict=True):
        host, share = work.hosts[schedule.host_id], rate / correction.mean_rate
        if abs(share / schedule.share - 1) > tolerance:
            shares.set_share(work.crawl, host, schedule, share)
        host.share_factor = correction.share_factor(host.id)
        if schedule.failures:
            retries.keep_within_max_interval(work.crawl, schedule)
        if work.crawl.clock_stepped_back:
            clock.pull_back(work.crawl, schedule)
            clock.pull_back_host(work.crawl, host)
    work.save(dict(zip(whole_column(schedules, "id").tolist(), rates, strict=True)))
