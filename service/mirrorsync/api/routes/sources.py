"""Sources, and the listings that workers read from them."""

from typing import Annotated

import orjson
from fastapi import Query, Response

from mirrorsync.api import answers, requests
from mirrorsync.api.answers import rejections, stamp
from mirrorsync.api.requests import batch_of
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import CrawlName, Cursor, Limit
from mirrorsync.partitions import changes, lists, reports
from mirrorsync.queries.sources import SourceView

reader, worker, admin = (router_for(role, "sources") for role in ("reader", "worker", "admin"))
routers = admin, reader, worker


@admin.post(f"{CRAWL}/sources", response_model=answers.Added)
def add_sources(service: ServiceOf, crawl: CrawlName, body: requests.NewSources) -> Response:
    """Remember sitemaps, feeds or sites, for workers to read. Adding one again changes only the options given."""
    batch = batch_of(body["sources"])
    added, existing = changes.add_sources(service, crawl, batch)
    return answer(answers.Added(added=added, existing=existing, rejected=rejections(batch)))


@admin.post(f"{CRAWL}/sources/remove", response_model=answers.Removed)
def remove_sources(service: ServiceOf, crawl: CrawlName, body: requests.SourcesToRemove) -> Response:
    """The URLs that they listed stay in the crawl."""
    batch = batch_of(body["sources"])
    return answer(answers.Removed(removed=changes.remove_sources(service, crawl, batch), rejected=rejections(batch)))


@admin.post(f"{CRAWL}/urls/prune", response_model=answers.Pruned)
def prune_urls(service: ServiceOf, crawl: CrawlName, body: requests.UrlsToPrune) -> Response:
    """Remove URLs that have left a list of your own, by the rule for sources. Send those that wait again later."""
    batch, confirm = batch_of(body["urls"]), bool(body.get("confirm"))
    urls, waiting = changes.prune_urls(service, crawl, batch, body["missing"], body["listed"], confirm)
    return answer(answers.Pruned(removed=len(urls), urls=urls, waiting=waiting, rejected=rejections(batch)))


@reader.get(f"{CRAWL}/sources", response_model=answers.Sources)
def list_sources(
    service: ServiceOf,
    crawl: CrawlName,
    children: Annotated[bool, Query(description="Whether to list the children of indexes too.")] = False,
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Response:
    page = lists.source_page(service, crawl, children, limit, cursor)
    return answer(answers.Sources(sources=list(map(_shown, page.items)), next_cursor=page.next_cursor))


@worker.post(f"{CRAWL}/listings", response_model=answers.Listed)
def send_listing(service: ServiceOf, crawl: CrawlName, body: requests.Listing) -> Response:
    """One batch of what a `list` play found. In `rejected`, the indexes of `sources` count on after those of `urls`."""
    urls = body.get("urls") or []
    pages, children = batch_of(urls), batch_of(body.get("sources") or [], first_index=len(urls))
    added, signals = reports.receive_listing(service, crawl, body["lease"], pages, children)
    return answer(answers.Listed(added=added, signals=signals, rejected=rejections(pages) + rejections(children)))


def _shown(view: SourceView) -> answers.Source:
    source, record = view.source, view.record
    return {
        "url": source.url,
        "kind": "site" if source.is_site else "list",
        "folder": view.folder,
        "parent": view.parent,
        "prune": bool(source.prune),
        "include": orjson.loads(source.include),
        "exclude": orjson.loads(source.exclude),
        "url_count": view.url_count,
        "source_count": view.source_count,
        "last_read_at": stamp(source.last_read_at),
        "next_read_at": stamp(source.due_at if source.lease is None else None),
        "interval": source.read_interval,
        "error": source.error,
        "held_removals": view.held_removals,
        "signals_checked": round(record.checked),
        "signals_true": round(record.came_true),
        "changes_seen": round(record.changes),
        "changes_announced": round(record.announced),
        "record": view.record_in_words,
    }
