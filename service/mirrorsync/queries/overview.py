"""A crawl at a glance. It is read off the update log, a panel and the queues' fronts, so its cost does not grow."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirrorsync.crawls.plays.granting import Reads, earliest_due
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.statistics import NewSamples, Panel
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Floats
from mirrorsync.queries.lists import UrlView, view_urls
from mirrorsync.scheduling import queues
from mirrorsync.scheduling.queues import SHARED
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store import updates
from mirrorsync.store.updates import Update

SILENCE = 120.0  # Twice the longest that a long poll waits.
_LEAST_UPDATES, _MOST_UPDATES = 7, 200
_BURSTS, _LEAST_FETCHES = 10, 10


@dataclass(frozen=True)
class Activity:
    staleness: float | None
    round_robin_staleness: float | None
    budget_use: float | None
    """Of late. None until the budget has allowed enough fetches for a ratio to mean something."""
    seen_at: float | None
    """When a worker last asked for plays or reported."""
    is_unattended: bool
    """Plays are due, and no worker has been seen lately."""


def activity(service: Service, name: str) -> Activity:
    with service.reading(name) as work:
        return activity_of(work, earliest_due(work, Reads.SITES), fetches_since_update(work))


def fetches_since_update(work: Workset) -> int:
    return work.crawl.last_observation_id - updates.updater_of(work.transaction, work.crawl_id).used_through


def activity_of(work: Workset, due_at: float | None, fetches: int) -> Activity:
    crawl, log = work.crawl, updates.page(work.transaction, work.crawl_id, None, _MOST_UPDATES, newest_first=True)
    since = log[0].ran_at if log else crawl.started_at
    allowed = (crawl.now - since) * crawl.settings.budget
    # Over a shorter time, one burst would pass for overspending.
    enough = _BURSTS * crawl.burst
    for count, update in enumerate(log):
        if count >= _LEAST_UPDATES and allowed >= enough:
            break
        fetches += update.fetches
        allowed += (update.ran_at - update.since) * update.budget
    seen_at = worker_seen_at(crawl)
    is_silent = seen_at is None or crawl.now - seen_at > SILENCE
    return Activity(
        log[0].staleness if log else None,
        log[0].round_robin_staleness if log else None,
        fetches / allowed if allowed >= _LEAST_FETCHES else None,
        seen_at,
        is_silent and due_at is not None and due_at <= crawl.now,
    )


def worker_seen_at(crawl: Crawl) -> float | None:
    return max((at for at in (crawl.bucket.allowance_at, crawl.last_report_at) if at is not None), default=None)


def history(service: Service, name: str, limit: int) -> Sequence[Update]:
    """The latest updates, oldest first."""
    with service.reading(name, whole=True) as work:
        return updates.page(work.transaction, work.crawl_id, None, limit, newest_first=True)[::-1]


def panel_rates(service: Service, name: str) -> Floats:
    with service.reading(name) as work:
        return Panel.draw(work, 0, NewSamples()).rates


def coming_plays(service: Service, name: str, count: int) -> list[UrlView]:
    """The URLs whose plays are due first, less those that a worker holds."""
    with service.reading(name) as work:
        lanes = queues.queues_in(SHARED, work.crawl.lanes)
        waiting = work.fronts.urls(lanes + _queues_of_next_hosts(work, lanes, count), count)
        views = [view for view in view_urls(work, [each.id for each in waiting]) if not view.schedule.moved]
    return sorted((view for view in views if view.next_play_at is not None), key=_due_at)[:count]


def _queues_of_next_hosts(work: Workset, lanes: Sequence[int], count: int) -> list[int]:
    ready = sorted(work.fronts.hosts(lanes, count), key=lambda each: each.due_at)
    # A host is in no lane while its leases are all out, yet its next play may be the first of all.
    leased = work.load([each.id for each in work.fronts.leases(count)])
    ids = sorted({each.id for each in ready[:count]} | {each.host_id for each in leased})
    work.load_hosts(ids)
    return [queue for host_id in ids for queue in queues.queues_in(host_id, work.hosts[host_id].lanes)]


def _due_at(view: UrlView) -> tuple[float, int]:
    return view.next_play_at or 0.0, view.url.id
