"""URLs and their hosts."""

from typing import Annotated

from fastapi import Path, Query, Response

from mirrorsync.api import answers, requests
from mirrorsync.api.answers import rejections, stamp
from mirrorsync.api.requests import batch_of
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import Address, CrawlName, Cursor, Header, Limit
from mirrorsync.crawls import hosts
from mirrorsync.crawls.signing import Page
from mirrorsync.partitions import changes, lists
from mirrorsync.queries.lists import UrlView
from mirrorsync.scheduling.leases import MODES
from mirrorsync.scheduling.state import UrlState
from mirrorsync.store.hosts import HostState
from mirrorsync.store.search import UrlFilter, UrlOrder
from mirrorsync.units import format_time

reader, admin = router_for("reader", "URLs"), router_for("admin", "URLs")
routers = admin, reader


@admin.post(f"{CRAWL}/urls", response_model=answers.Added)
def add_urls(service: ServiceOf, crawl: CrawlName, body: requests.NewUrls) -> Response:
    """Adding a URL again changes only the fields given, and never `synced_at`."""
    batch = batch_of(body["urls"])
    added, existing = changes.add_urls(service, crawl, batch)
    return answer(answers.Added(added=added, existing=existing, rejected=rejections(batch)))


@admin.patch(f"{CRAWL}/urls", response_model=answers.Changed)
def change_urls(service: ServiceOf, crawl: CrawlName, body: requests.UrlChanges) -> Response:
    batch = batch_of(body["urls"])
    return answer(answers.Changed(changed=changes.change_urls(service, crawl, batch), rejected=rejections(batch)))


@admin.post(f"{CRAWL}/urls/remove", response_model=answers.Removed)
def remove_urls(service: ServiceOf, crawl: CrawlName, body: requests.UrlsToRemove) -> Response:
    batch = batch_of(body["urls"])
    return answer(answers.Removed(removed=changes.remove_urls(service, crawl, batch), rejected=rejections(batch)))


@reader.get(f"{CRAWL}/urls", response_model=answers.Urls)
def list_urls(
    service: ServiceOf,
    crawl: CrawlName,
    url: Annotated[Address | None, Query(description="This URL alone, whatever the other filters.")] = None,
    state: UrlState | None = None,
    host: Header | None = None,
    search: Annotated[Header | None, Query(description="Text that the URL holds, in any letter case.")] = None,
    order: UrlOrder = "added",
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Response:
    if url is None:
        page = lists.url_page(service, crawl, UrlFilter(state, None, search, order), host, limit, cursor)
    else:
        page = Page([view] if (view := lists.one_url(service, crawl, url)) else [], None)
    return answer(answers.Urls(urls=list(map(_shown_url, page.items)), next_cursor=page.next_cursor))


@reader.get(f"{CRAWL}/hosts", response_model=answers.Hosts)
def list_hosts(
    service: ServiceOf, crawl: CrawlName, state: HostState | None = None, limit: Limit = 1000, cursor: Cursor = None
) -> Response:
    page = lists.host_page(service, crawl, state, limit, cursor)
    return answer(answers.Hosts(hosts=list(map(_shown_host, page.items)), next_cursor=page.next_cursor))


@admin.patch(CRAWL + "/hosts/{host}", response_model=answers.Host)
def change_host(
    service: ServiceOf,
    crawl: CrawlName,
    host: Annotated[Header, Path(examples=["example.org"])],
    body: requests.HostChange,
) -> Response:
    return answer(_shown_host(changes.change_host(service, crawl, host, body)))


def _shown_url(view: UrlView) -> answers.Url:
    schedule, due_at = view.schedule, view.next_play_at
    return {
        "url": view.url.url,
        "importance": schedule.importance,
        "rate": view.rate,
        "last_sync_at": stamp(schedule.last_sync_at),
        "next_sync_at": stamp(view.next_sync_at),
        "next_play": None if due_at is None else {"mode": MODES[view.next_is_probe], "due_at": format_time(due_at)},
        "state": view.state,
        "paused": bool(schedule.paused),
        "failures": schedule.failures,
        "metadata": answers.embedded(view.url.metadata),
        "moved_from": view.url.moved_from,
        "modified_at": stamp(view.url.modified_at),
        "last_change_at": stamp(schedule.last_change_at),
        "last_error": schedule.last_error,
    }


def _shown_host(view: hosts.HostView) -> answers.Host:
    return {
        "host": view.host,
        "url_count": view.url_count,
        "rate": view.rate,
        "delay": view.delay,
        "paused": view.paused,
        "capped": view.capped,
        "failures": view.failures,
        "closed_until": stamp(view.closed_until),
        "outage_since": stamp(view.outage_since),
        "leases_out": view.leases_out,
        "state": view.state,
        "held_back": view.held_back,
    }
