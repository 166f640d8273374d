"""Reading events and changes. The parent first takes the new events, so a reader sees every report before it."""

from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.partitions.relay import relay_events
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.queries import changed_pages, events
from mirrorsync.queries.events import Feed
from mirrorsync.queries.lists import Fetch
from mirrorsync.scheduling.placement import MOST_PARTITIONS, url_key
from mirrorsync.scheduling.state import Event, EventKind


@routed(events.event_feed)
def event_feed(
    crawl: Partitions,
    limit: int,
    cursor: str | None,
    newest_first: bool = False,
    kind: EventKind | None = None,
    url: str | None = None,
) -> Feed[Event]:
    relay_events(crawl)
    key = None
    if url is not None:
        with crawl.service.reading(crawl.holding(url)) as work:
            key = next((url_key(found.id, crawl.of_url(url)) for found in work.find([url]).values()), 0)
    with crawl.reading() as work:
        return events.feed_of(work, limit, cursor, newest_first, kind, url, key)


@routed(changed_pages.page)
def changed_page_list(
    crawl: Partitions, kind: EventKind | None, limit: int, cursor: str | None
) -> Page[changed_pages.ChangedPage]:
    relay_events(crawl)
    with crawl.reading() as work:
        page = changed_pages.page_of(work, kind, limit, cursor)
    for each in page.items:
        url_id, number = divmod(each.events[0].url_id, MOST_PARTITIONS)
        with crawl.service.reading(crawl.names[number]) as work:
            each.url = next((url.url for url in work.urls([url_id]).values()), None)
    return page


@routed(events.change_feed)
def change_feed(crawl: Partitions, limit: int, cursor: str | None) -> Feed[Fetch]:
    """The cursor holds a position in each partition, and the one to begin with, so that a busy one starves no other."""
    cursors, found, missed, has_more = Cursors(crawl.parent().secret, "changes"), list[Fetch](), False, False
    position = cursors.read(cursor)
    # A cursor from before a split holds one position, and the fetches have kept their ids.
    first, positions = position if isinstance(position, list) else (0, [position] * crawl.count)
    for number in [*range(first, crawl.count), *range(first)]:
        if has_more := has_more or len(found) == limit:
            break
        own = None if positions[number] is None else cursors.write(positions[number])
        feed = events.change_feed(crawl.service, crawl.names[number], limit - len(found), own)
        found += feed.items
        positions[number], first = cursors.read(feed.resume_cursor), (number + 1) % crawl.count
        missed, has_more = missed or feed.missed, feed.next_cursor is not None
    resume_cursor = cursors.write((first, positions))
    return Feed(found, resume_cursor if has_more else None, resume_cursor, missed)
