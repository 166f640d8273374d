"""How crawls are doing, summed over their partitions."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import astuple, fields
from typing import Any

import numpy as np

from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.plays.granting import Reads, earliest_due
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.fitted import PANEL_SIZE
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.partitions.standings import add_up
from mirrorsync.queries import crawl_status, failing, overview
from mirrorsync.queries import forecast as forecasts
from mirrorsync.queries.crawl_status import Status
from mirrorsync.queries.lists import UrlView
from mirrorsync.queries.pages import PageCounts, PageSample
from mirrorsync.receivers.alert_tracking import Key, Survey
from mirrorsync.scheduling.warnings import NAMED, Findings
from mirrorsync.store import crawls

_MOST_PANELS = 8


@routed(crawl_status.status)
def status(crawl: Partitions) -> Status:
    parts = list(crawl.read_each(crawl_status.status_of))
    with crawl.reading() as work:
        own = crawl_status.status_of(work)
    add_up(own.crawl, [each.crawl for each in parts])
    return Status(
        own.crawl,
        _total([each.pages for each in parts]),
        _merged([each.findings for each in (own, *parts)]),
        max(each.backlog_seconds for each in parts),
        sum(each.idle_pages for each in parts),
        sorted((edit for each in parts for edit in each.edits), key=lambda edit: -edit.noticed_at)[:NAMED],
    )


def page(service: Service, limit: int, cursor: str | None, only: str | None = None) -> Page[Status]:
    cursors = Cursors(b"", "crawls")
    after = str(cursors.read(cursor, ""))
    with service.database.read() as transaction:
        names = crawls.names_after(transaction, after, limit + 1) if only is None else [only]
    statuses = []
    for name in names[:limit]:
        with suppress(NotFound):
            statuses.append(status(service, name))
    return Page(statuses, cursors.after(names, limit))


def _total(counts: list[PageCounts]) -> PageCounts:
    return PageCounts(*map(sum, zip(*map(astuple, counts), strict=True)))


def _merged(found: list[Findings]) -> Findings:
    merged: dict[str, Any] = {}
    for field in fields(Findings):
        values = [getattr(each, field.name) for each in found]
        match field.default:
            case tuple():
                merged[field.name] = [item for items in values for item in items]
            case int():
                merged[field.name] = sum(values)
            case _:
                merged[field.name] = max(filter(None, values), default=field.default)
    return Findings(**merged)


@routed(overview.activity)
def activity(crawl: Partitions) -> overview.Activity:
    parts = list(
        crawl.read_each(lambda work: (work.crawl, earliest_due(work, Reads.SITES), overview.fetches_since_update(work)))
    )
    with crawl.reading() as work:
        add_up(work.crawl, [each for each, _, _ in parts])
        due_at = min((at for _, at, _ in parts if at is not None), default=None)
        return overview.activity_of(work, due_at, sum(fetches for _, _, fetches in parts))


@routed(overview.panel_rates)
def panel_rates(crawl: Partitions) -> Floats:
    sizes = list(crawl.read_each(lambda work: work.crawl.active_count))
    drawn, rates = min(PANEL_SIZE / max(sum(sizes), 1), 1), list[Floats]([np.empty(0)])
    for name, size in zip(crawl.names, sizes, strict=True):
        if (count := round(size * drawn)) and len(own := overview.panel_rates(crawl.service, name)):
            rates.append(own[np.linspace(0, len(own) - 1, count).round().astype(np.int64)])
    return np.concatenate(rates)


@routed(overview.coming_plays)
def coming_plays(crawl: Partitions, count: int) -> list[UrlView]:
    found = [view for name in crawl.names for view in overview.coming_plays(crawl.service, name, count)]
    return sorted(found, key=lambda view: view.next_play_at or 0.0)[:count]


@routed(forecasts.forecast)
def forecast(crawl: Partitions, budget: float | None = None, freshness: float | None = None) -> forecasts.Forecast:
    """The largest partitions stand for all."""
    parts, parent = list(crawl.read_each(lambda work: (work.crawl, PageSample(work).counts()))), crawl.parent()
    add_up(parent, [each for each, _ in parts])
    largest = sorted((each for each, _ in parts), key=lambda each: -each.active_count)[:_MOST_PANELS]
    readings = [forecasts.read(crawl.service, each.name) for each in largest]
    return forecasts.forecast_from(parent, _total([pages for _, pages in parts]), readings, budget, freshness)


@routed(failing.survey)
def survey(crawl: Partitions, after: float, followed: Collection[Key]) -> Survey:
    parts, parent = [failing.survey(crawl.service, name, after, followed) for name in crawl.names], crawl.parent()
    seen_at = max(filter(None, [overview.worker_seen_at(parent), *(p.worker_seen_at for p in parts)]), default=None)
    since = min((each.unserved_since for each in parts if each.unserved_since is not None), default=None)
    is_served = since is None or (seen_at is not None and parent.now - seen_at <= overview.SILENCE)
    return Survey(
        now=parent.now,
        troubles=[trouble for each in parts for trouble in each.troubles],
        is_cut_short=any(each.is_cut_short for each in parts),
        is_failing={key: fails for each in parts for key, fails in each.is_failing.items()},
        unserved_since=None if is_served else max(since or 0.0, seen_at or 0.0),
        worker_seen_at=seen_at,
        is_manual=parent.manual,
    )
