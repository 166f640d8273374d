"""Moving a manual clock, and running the repair and the update that the real clock would have run meanwhile."""

import time

from mirrorsync.background import repair, update
from mirrorsync.background.update_lock import LockTaken, locked
from mirrorsync.crawls.errors import Conflict, Invalid
from mirrorsync.crawls.service import Service
from mirrorsync.partitions.balance import rebalance
from mirrorsync.partitions.relay import relay_updates
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.scheduling.repair import is_needed
from mirrorsync.scheduling.state import Crawl
from mirrorsync.units import format_time

_WAIT_SECONDS = 0.05


def _move(service: Service, name: str, now: float) -> Crawl:
    return _move_one(service, name, now, whole=False)


def _move_one(service: Service, name: str, now: float, whole: bool) -> Crawl:
    with service.writing(name, whole) as work:
        crawl = work.crawl
        if not crawl.manual:
            raise Conflict("real_clock", "This crawl is on the real clock. Create one with manual_clock to move it.")
        if now < crawl.now:
            raise Invalid("now", f"is before the crawl's clock ({format_time(crawl.now)}), which only moves forward")
        crawl.now = now
    repaired = False
    while update.is_due(crawl) or (is_needed(crawl) and not repaired):
        try:
            with locked(service, crawl.crawl_id, after_failure=True) as lock:
                repair.in_batches(lock)
                update.run(lock)
            repaired = True
        except LockTaken:
            time.sleep(_WAIT_SECONDS)
        with service.reading(name, whole) as work:
            crawl = work.crawl
    return crawl


@routed(_move)
def move_clock(crawl: Partitions, now: float) -> Crawl:
    parent = _move_one(crawl.service, crawl.name, now, whole=True)
    for name in crawl.names:
        _move(crawl.service, name, now)
    relay_updates(crawl)
    rebalance(crawl)
    for partition in list(crawl.read_each(lambda work: work.crawl)):
        if is_needed(partition):
            _move(crawl.service, partition.name, partition.now)
    return parent
