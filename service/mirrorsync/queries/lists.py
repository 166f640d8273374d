"""Listing URLs, and what has happened to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mirrorsync.crawls import hosts
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.state import Schedule, StoredObservation, Url, UrlState
from mirrorsync.scheduling.timing import visible_timing
from mirrorsync.store import observations, search, updates
from mirrorsync.store.search import UrlFilter
from mirrorsync.store.updates import Update


@dataclass(frozen=True)
class UrlView:
    url: Url
    schedule: Schedule
    state: UrlState
    rate: float
    """0 while the URL draws nothing from the budget."""
    next_sync_at: float | None
    next_play_at: float | None
    next_is_probe: bool


@dataclass(frozen=True)
class Fetch:
    url: Url
    observation: StoredObservation


def view_urls(work: Workset, ids: Sequence[int]) -> list[UrlView]:
    schedules, found = work.load(ids), work.urls(ids)
    timing = visible_timing(work.crawl, work.hosts, schedules)
    columns = timing.rate, timing.sync_at, timing.due_at, timing.is_probe
    views = []
    for schedule, rate, sync_at, due_at, is_probe in zip(schedules, *(each.tolist() for each in columns), strict=True):
        if schedule.paused or work.hosts[schedule.host_id].paused:
            sync_at = due_at = None
        rate *= work.draws_on_budget(schedule)
        views.append(UrlView(found[schedule.id], schedule, schedule.state, rate, sync_at, due_at, is_probe))
    return views


def one_url(service: Service, name: str, url: str) -> UrlView | None:
    with service.reading(name) as work:
        return next(iter(view_urls(work, [found.id for found in work.find([url]).values()])), None)


def url_page(
    service: Service, name: str, wanted: UrlFilter, host: str | None, limit: int, cursor: str | None
) -> Page[UrlView]:
    with service.reading(name) as work:
        cursors = Cursors(work.crawl.secret, "urls", wanted.order)
        if host is not None:
            found = hosts.find(work, host)
            wanted = replace(wanted, host_id=found.id if found else 0)
        rows = search.matching(work.transaction, work.crawl_id, wanted, cursors.read(cursor), limit + 1)
        return Page(view_urls(work, [row[1] for row in rows[:limit]]), cursors.after(rows, limit))


def fetch_page(
    service: Service, name: str, url: str | None, newest_first: bool, limit: int, cursor: str | None
) -> Page[Fetch]:
    """One URL's fetches go by their time, and a whole crawl's by their arrival."""
    with service.reading(name) as work:
        cursors = Cursors(work.crawl.secret, "observations", url is None, newest_first)
        after = cursors.read(cursor)
        if url is None:
            found = observations.page(
                work.transaction, work.crawl_id, after, limit + 1, newest_first, changes_only=False
            )
            return Page(with_urls(work, found[:limit]), cursors.after([each.id for each in found], limit))
        known = work.find([url]).get(url)
        if known is None:
            return Page([], None)
        found = observations.history(work.transaction, work.crawl_id, known.id, after, limit + 1, newest_first)
        positions = [(each.observed_at, each.id) for each in found]
        return Page([Fetch(known, each) for each in found[:limit]], cursors.after(positions, limit))


def latest_changes(service: Service, name: str, limit: int) -> list[Fetch]:
    with service.reading(name) as work:
        return with_urls(work, observations.page(work.transaction, work.crawl_id, None, limit, True, changes_only=True))


def update_page(service: Service, name: str, newest_first: bool, limit: int, cursor: str | None) -> Page[Update]:
    with service.reading(name, whole=True) as work:
        cursors = Cursors(work.crawl.secret, "updates", newest_first)
        found = updates.page(work.transaction, work.crawl_id, cursors.read(cursor), limit + 1, newest_first)
    return Page(found[:limit], cursors.after([each.id for each in found], limit))


def with_urls(work: Workset, found: Sequence[StoredObservation]) -> list[Fetch]:
    """Each observation with its URL. Those of sources and of removed URLs are left out."""
    known = work.urls(each.url_id for each in found)
    return [Fetch(known[each.url_id], each) for each in found if each.url_id in known]
