"""Rules for permanent redirects: when an old address is rechecked, and when many moves are a fault of the site."""

import re

from mirrorsync.scheduling import backoff, failures, shares
from mirrorsync.scheduling.state import Availability, Crawl, Host, Schedule, SyncReason
from mirrorsync.units import DAY

MANY_PAGES = 3
"""So many different pages that move to one address, within `FAULT_MEMORY`, are a fault of the site."""
FAULT_MEMORY = 30 * DAY
FAULT_ERROR = "redirects to an address that many other pages redirect to"
MOVED_ERROR = "moved"

_SPELLING = re.compile(r"^https?://(www\.)?|/(index\.\w+)?$|\.html?$")


def page_key(url: str) -> str:
    """The same text for the usual spellings of one page, which a site may well redirect to one address.

    >>> page_key("http://www.example.org/a/index.html") == page_key("https://example.org/A")
    True
    """
    return _SPELLING.sub("", url.lower())


def retire(crawl: Crawl, host: Host, schedule: Schedule, at: float, interval: float) -> None:
    """Make this the schedule of an old address. `interval` is the one that the page had."""
    failures.clear(crawl, host, schedule)
    shares.set_availability(crawl, host, schedule, Availability.MOVED)
    schedule.interval_start, schedule.pending = at, False
    # A condition from the old page would make the new one answer 304, or the other way round.
    schedule.etag = schedule.last_modified = None
    confirm(crawl, schedule, at, min(max(interval, 3600), DAY))


def note_error(crawl: Crawl, schedule: Schedule, at: float) -> None:
    """A recheck got no answer. It is tried again soon, and its own wait stays as it is."""
    schedule.errors, schedule.last_observed_at = schedule.errors + 1, max(schedule.last_observed_at or at, at)
    schedule.sync_at(at + backoff.url_backoff(crawl, schedule.id, schedule.errors), SyncReason.RECHECK)


def confirm(crawl: Crawl, schedule: Schedule, at: float, first_wait: float = DAY) -> None:
    """The old address has not come back. It is rechecked after waits that double."""
    schedule.failures, schedule.errors, schedule.last_error = schedule.failures + 1, 0, MOVED_ERROR
    schedule.last_observed_at = max(schedule.last_observed_at or at, at)
    schedule.sync_at(at + failures.next_recheck_wait(crawl, schedule, first_wait), SyncReason.RECHECK)
