"""The feeds of what has happened to a crawl's pages."""

from typing import Annotated, Literal

from fastapi import Query, Response

from mirrorsync.api import answers
from mirrorsync.api.answers import embedded
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import Address, CrawlName, Cursor, Limit
from mirrorsync.queries import events
from mirrorsync.scheduling.state import EventKind
from mirrorsync.units import format_time

reader = router_for("reader", "events")
routers = (reader,)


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
    feed = events.event_feed(service, crawl, limit, cursor, order == "newest", kind, url)
    shown = list(map(answers.event_of, feed.items))
    return answer(
        answers.Events(events=shown, next_cursor=feed.next_cursor, resume_cursor=feed.resume_cursor, missed=feed.missed)
    )


@reader.get(f"{CRAWL}/changes", response_model=answers.Changes)
def list_changes(service: ServiceOf, crawl: CrawlName, limit: Limit = 1000, cursor: Cursor = None) -> Response:
    """The syncs that found a change. Come back with `resume_cursor` as `cursor`, and none is missed."""
    feed = events.change_feed(service, crawl, limit, cursor)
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
