"""Fetching a whole crawl now, due or not."""

from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import health, pacing
from mirrorsync.scheduling.sources import MOST_CHILDREN, read_by
from mirrorsync.scheduling.state import SyncReason

_BATCH = 5_000


def request(service: Service, name: str) -> int:
    """Gives the number of plays. A person has asked for them, so they come on top of the budget."""
    with service.writing(name) as work:
        sources = work.sources.page(with_children=True, limit=MOST_CHILDREN + work.crawl.source_count)
        for source in sources:
            read_by(source, work.crawl.now)
    requested, after = len(sources), 0
    while True:
        with service.writing(name) as work:
            schedules = work.load_after(after, _BATCH)
            requested += _ask_for_loaded(work)
            if len(schedules) < _BATCH:
                pacing.grant_extra(work.crawl, requested)
                return requested
            after = schedules[-1].id


def _ask_for_loaded(work: Workset) -> int:
    wanted = [each for each in work.schedules.values() if not each.paused]
    for schedule in wanted:
        schedule.sync_at(work.crawl.now, SyncReason.REQUEST)
    for host in work.hosts.values():
        health.try_host_now(host)
    return len(wanted)
