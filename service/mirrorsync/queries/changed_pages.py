"""Lists the pages that had events, each page once, so that one that changes all the time hides no other."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.state import Event, EventKind
from mirrorsync.store import event_log
from mirrorsync.store.events import SCANNED_AT_ONCE, Wanted

EVENTS_KEPT = 4
"""Of each page."""

_BATCH = 2_000
_MOST_READ = 40_000


@dataclass
class ChangedPage:
    events: list[Event] = field(default_factory=list)
    """Its latest ones, newest first."""
    event_count: int = 0
    may_have_more: bool = False
    """The search stopped before the crawl's oldest event, so the count is a lower bound."""
    url: str | None = None
    """Its present address, or None if it has left the crawl."""

    @property
    def title(self) -> str | None:
        """The latest that is known. The event of a page that is gone or removed has none."""
        return next((event.title for event in self.events if event.title), None)


def page(service: Service, name: str, kind: EventKind | None, limit: int, cursor: str | None) -> Page[ChangedPage]:
    with service.reading(name) as work:
        return page_of(work, kind, limit, cursor)


def page_of(work: Workset, kind: EventKind | None, limit: int, cursor: str | None) -> Page[ChangedPage]:
    """List the pages in the order of their latest event, newest first.

    Each call reads back from the event at which the first call began, to know which pages were already listed. It reads
    at most `_MOST_READ` events. The next call then begins afresh from there, and may list a page a second time.
    """
    cursors, latest = Cursors(work.crawl.secret, "changed pages", kind), work.crawl.last_event_id
    top, listed_above = cursors.read(cursor, (latest, latest))
    found: dict[int, ChangedPage] = {}
    listed: set[int] = set()
    unread_through = oldest = work.crawl.events_dropped_through
    for batch, unread_through in _batches(work, top, kind):  # noqa: B007
        for event in batch:
            if event.id > listed_above:
                listed.add(event.url_id)
            elif event.url_id not in listed:
                _add(found.setdefault(event.url_id, ChangedPage()), event)
        if len(found) > limit:
            break
    ids = list(found)
    urls = work.urls(ids[:limit])
    for url_id in ids[:limit]:
        found[url_id].url = urls[url_id].url if url_id in urls else None
        found[url_id].may_have_more = unread_through > oldest
    next_cursor = None
    if len(ids) > limit:
        next_cursor = cursors.write((top, found[ids[limit]].events[0].id))
    elif unread_through > oldest:
        next_cursor = cursors.write((unread_through, unread_through))
    return Page([found[url_id] for url_id in ids[:limit]], next_cursor)


def _batches(work: Workset, top: int, kind: EventKind | None) -> Iterator[tuple[list[Event], int]]:
    """Read events backwards from an id. With each batch comes the highest id that is still unread."""
    floor, through = max(top - SCANNED_AT_ONCE, work.crawl.events_dropped_through), top
    for _ in range(_MOST_READ // _BATCH):
        if through <= floor:
            return
        batch = event_log.between(
            work.transaction, work.crawl, floor, through, Wanted(_BATCH, newest_first=True, kind=kind)
        )
        through = batch[-1].id - 1 if len(batch) == _BATCH else floor
        yield batch, through


def _add(changed: ChangedPage, event: Event) -> None:
    changed.event_count += 1
    if len(changed.events) < EVENTS_KEPT:
        changed.events.append(event)
