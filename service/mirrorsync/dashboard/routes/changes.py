"""The Changes page: the pages that had events, with their titles and diffs, and all the events of one page."""

from fastapi import Response
from pydantic import TypeAdapter

from mirrorsync.dashboard.page_request import PageRequest, validated
from mirrorsync.dashboard.routing import CRAWL, PageRouter
from mirrorsync.partitions import feeds
from mirrorsync.scheduling.state import EventKind

_PAGE_SIZE = 20
_KIND: TypeAdapter[EventKind | None] = TypeAdapter(EventKind | None)

pages = PageRouter()


@pages.get(f"{CRAWL}/changes")
def changes_page(request: PageRequest) -> Response:
    kind, cursor = validated(_KIND, request.query.get("kind"), "kind"), request.query.get("cursor")
    page = feeds.changed_page_list(request.service, request.crawl_name, kind, _PAGE_SIZE, cursor)
    return request.render("changes.html", crawl=request.crawl(), page=page)


@pages.get(f"{CRAWL}/url/changes")
def url_changes_page(request: PageRequest) -> Response:
    url, cursor = request.url_view().url.url, request.query.get("cursor")
    feed = feeds.event_feed(request.service, request.crawl_name, _PAGE_SIZE, cursor, newest_first=True, url=url)
    return request.render("url_changes.html", crawl=request.crawl(), url=url, feed=feed)
