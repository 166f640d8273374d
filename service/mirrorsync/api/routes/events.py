"""The feeds of what has happened to a crawl's pages."""

from typing import Annotated, Literal
from uuid import uuid5

from fastapi import Query, Response

from mirrorsync.api import answers, atom
from mirrorsync.api.answers import embedded
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import Address, CrawlName, Cursor, Limit
from mirrorsync.partitions import feeds
from mirrorsync.queries import events
from mirrorsync.scheduling.state import EventKind
from mirrorsync.units import format_time

reader = router_for("reader", "events")
feed_reader = router_for("reader", "events", takes_password=True)
routers = reader, feed_reader


@reader.get(f"{CRAWL}/events", response_model=answers.Events)
def list_events(
    service: ServiceOf,
    crawl: CrawlName,
    kind: EventKind | None = None,
    url: Annotated[Address | None, Query(description="A URL that is in the crawl now.")] = None,
    order: Literal["oldest", "newest"] = "oldest",
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Response:
    """Come back with `resume_cursor` as `cursor`, and none is missed. The cursor `end` starts after the latest."""
    feed = feeds.event_feed(service, crawl, limit, cursor, order == "newest", kind, url)
    shown = list(map(answers.event_of, feed.items))
    return answer(
        answers.Events(events=shown, next_cursor=feed.next_cursor, resume_cursor=feed.resume_cursor, missed=feed.missed)
    )


@feed_reader.get(f"{CRAWL}/events.atom", response_class=Response, responses={200: {"content": {atom.MEDIA_TYPE: {}}}})
def read_atom_feed(
    service: ServiceOf,
    crawl: CrawlName,
    kind: EventKind | None = None,
    url: Annotated[Address | None, Query(description="A URL that is in the crawl now.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """The latest events, for feed readers. A token may also be sent as the password of Basic authentication."""
    found = feeds.event_feed(service, crawl, limit, None, True, kind, url).items
    crawl_id, started_at = events.lasting_id(service, crawl)
    title = ", ".join(filter(None, (f"MirrorSync: {crawl}", kind, url)))
    updated = max((event.at for event in found), default=started_at)
    return Response(atom.feed_of(title, uuid5(crawl_id, title), crawl_id, updated, found), media_type=atom.MEDIA_TYPE)


@reader.get(f"{CRAWL}/changes", response_model=answers.Changes)
def list_changes(service: ServiceOf, crawl: CrawlName, limit: Limit = 1000, cursor: Cursor = None) -> Response:
    """The syncs that found a change. Come back with `resume_cursor` as `cursor`, and none is missed."""
    feed = feeds.change_feed(service, crawl, limit, cursor)
    shown: list[answers.Change] = [
        {
            "url": each.url.url,
            "observed_at": format_time(each.observation.observed_at),
            "cost": each.observation.cost,
            "metadata": embedded(each.url.metadata),
        }
        for each in feed.items
    ]
    body = answers.Changes(changes=shown, next_cursor=feed.next_cursor, resume_cursor=feed.resume_cursor)
    if feed.missed:
        body["missed"] = True
    return answer(body)
