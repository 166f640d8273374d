"""Reading the feeds: all events, and the syncs that found a change. Ids commit in order, so a cursor misses none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from hashlib import blake2b
from typing import Generic
from uuid import UUID

import orjson

from mirrorsync.crawls.errors import Item
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.queries.lists import Fetch, with_urls
from mirrorsync.scheduling.state import Event, EventKind
from mirrorsync.store import event_log, observations
from mirrorsync.store.events import SCANNED_AT_ONCE, Wanted
from mirrorsync.units import format_time

END = "end"
"""The cursor that stands after the latest event."""

# The events of one report mostly share their time, and formatting it is most of an event's cost.
_format_time = lru_cache(256)(format_time)


@dataclass(frozen=True)
class Feed(Generic[Item]):
    items: Sequence[Item]
    next_cursor: str | None
    resume_cursor: str
    missed: bool
    """Retention has deleted rows that lay after the cursor."""


def event_as_json(event: Event) -> dict[str, object]:
    """An event as the API and webhooks give it, ready for orjson."""
    shown: dict[str, object] = {
        "id": event.id,
        "kind": event.kind,
        "url": event.url,
        "at": _format_time(event.at),
        "fingerprint": event.fingerprint,
        "metadata": event.metadata and orjson.Fragment(event.metadata),
        "moved_from": event.moved_from,
        "title": event.title,
        "diff": event.diff,
    }
    if event.partition_number is not None:
        shown["partition"] = event.partition_number
    return shown


def lasting_id(service: Service, name: str) -> tuple[UUID, float]:
    """An id that no other crawl has, not even a later one of this name, and the time when the crawl began."""
    with service.reading(name, whole=True) as work:
        digest = blake2b(b"lasting id", key=work.crawl.secret, digest_size=16).digest()
        return UUID(bytes=digest, version=4), work.crawl.started_at


def event_feed(
    service: Service,
    name: str,
    limit: int,
    cursor: str | None,
    newest_first: bool = False,
    kind: EventKind | None = None,
    url: str | None = None,
) -> Feed[Event]:
    """With a filter, a page may be short or empty although another follows."""
    with service.reading(name) as work:
        url_id = None if url is None else next((found.id for found in work.find([url]).values()), 0)
        return feed_of(work, limit, cursor, newest_first, kind, url, url_id)


def feed_of(
    work: Workset,
    limit: int,
    cursor: str | None,
    newest_first: bool,
    kind: EventKind | None,
    url: str | None,
    url_id: int | None,
) -> Feed[Event]:
    crawl = work.crawl
    oldest, latest = crawl.events_dropped_through, crawl.last_event_id
    forward, backward = Cursors(crawl.secret, "events"), Cursors(crawl.secret, "events", "newest")
    if newest_first:
        through = latest if cursor == END else backward.read(cursor, latest)
        after, missed = max(through - SCANNED_AT_ONCE, oldest), False
    else:
        position = latest if cursor == END else forward.read(cursor, oldest)
        after, missed = max(position, oldest), position < oldest
        through = min(after + SCANNED_AT_ONCE, latest)
    found = event_log.between(
        work.transaction, crawl, after, through, Wanted(limit + 1, newest_first, kind, url_id, url)
    )
    if newest_first:
        end = found[limit].id if len(found) > limit else after
        return Feed(found[:limit], backward.write(end) if end > oldest else None, forward.write(latest), missed)
    end = found[limit - 1].id if len(found) > limit else through
    return Feed(found[:limit], forward.write(end) if end < latest else None, forward.write(end), missed)


def change_feed(service: Service, name: str, limit: int, cursor: str | None) -> Feed[Fetch]:
    with service.reading(name) as work:
        crawl, cursors = work.crawl, Cursors(work.crawl.secret, "changes")
        after = cursors.read(cursor)
        found = observations.page(work.transaction, work.crawl_id, after, limit + 1, False, changes_only=True)
        next_cursor = cursors.after([each.id for each in found], limit)
        missed = after is not None and after < crawl.changes_dropped_through
        resume_cursor = next_cursor or cursors.write(crawl.last_observation_id)
        return Feed(with_urls(work, found[:limit]), next_cursor, resume_cursor, missed)
