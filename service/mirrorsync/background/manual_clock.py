"""Moving a manual clock, and with it running the update that falls due."""

import time

from mirrorsync.background import update
from mirrorsync.background.update_lock import LockTaken, locked
from mirrorsync.crawls.errors import Conflict, Invalid
from mirrorsync.crawls.service import Service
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
    while update.is_due(crawl):
        try:
            with locked(service, crawl.crawl_id, after_failure=True) as lock:
                update.run(lock)
        except LockTaken:
            time.sleep(_WAIT_SECONDS)
        with service.reading(name) as work:
            crawl = work.crawl
    return crawl
