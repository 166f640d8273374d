"""Moving a manual clock, and running the repair and the update that the real clock would have run meanwhile."""

import time

from mirrorsync.background import repair, update
from mirrorsync.background.update_lock import LockTaken, locked
from mirrorsync.crawls.errors import Conflict, Invalid
from mirrorsync.crawls.service import Service
from mirrorsync.scheduling.repair import is_needed
from mirrorsync.scheduling.state import Crawl
from mirrorsync.units import format_time

_WAIT_SECONDS = 0.05


def move_clock(service: Service, name: str, now: float) -> Crawl:
    with service.writing(name) as work:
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
        with service.reading(name) as work:
            crawl = work.crawl
    return crawl
