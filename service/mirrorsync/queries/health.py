"""How the service and its crawls are doing, as the database has it. Every replica gives the same answers."""

from contextlib import suppress
from dataclasses import asdict
from typing import get_args

from prometheus_client import CollectorRegistry, Gauge

from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.plays.granting import earliest_due
from mirrorsync.crawls.service import Service
from mirrorsync.queries.crawl_status import status_of
from mirrorsync.scheduling.warnings import WarningCode
from mirrorsync.store import crawls, updates
from mirrorsync.store.errors import Unavailable
from mirrorsync.store.migration import is_migrated

_GAUGES = {
    "budget_per_second": "The crawl's budget, in fetches a second.",
    "urls": "URLs in the crawl.",
    "active_urls": "URLs that draw on the budget.",
    "leases_out": "Plays that workers hold now.",
    "backlog_seconds": "How late the most overdue play is.",
    "estimated_staleness": "The mean cost that the last update expected, as a part of max_cost.",
}


def check_ready(service: Service) -> None:
    """Raises `Unavailable` unless this replica can serve reads and writes."""
    if service.stopping.is_set():
        raise Unavailable("The service is shutting down.")
    if not is_migrated(service.database):
        raise Unavailable("The database has the schema of another release. Upgrade and restart this replica.")
    service.database.check_writable()


def gauges(service: Service) -> CollectorRegistry:
    """Each crawl is read by itself, so that one which cannot be read costs only its own gauges."""
    registry = CollectorRegistry()
    plain = [Gauge(f"mirrorsync_{name}", text, ["crawl"], registry=registry) for name, text in _GAUGES.items()]
    pages = Gauge("mirrorsync_pages", "Pages that are not fresh, by why.", ["crawl", "state"], registry=registry)
    warned = Gauge("mirrorsync_warning", "1 while the crawl has this warning.", ["crawl", "code"], registry=registry)
    for crawl_id in _reachable_crawls(service):
        with suppress(Unavailable, NotFound), service.reading(crawl_id) as work:
            name = work.crawl.name
            service.metrics.start_at_zero(name)
            crawl, due_at, status = work.crawl, earliest_due(work), status_of(work)
            last = updates.page(work.transaction, crawl.crawl_id, None, 1, newest_first=True)
            backlog = max(0.0 if due_at is None else crawl.now - due_at, status.backlog_seconds)
            values = crawl.settings.budget, crawl.url_count, crawl.active_count, crawl.leases_out, backlog
            for gauge, value in zip(plain, (*values, last[0].staleness if last else None), strict=True):
                if value is not None:
                    gauge.labels(name).set(value)
            for state, count in asdict(status.pages).items():
                pages.labels(name, state).set(count)
            for code in get_args(WarningCode):
                warned.labels(name, code).set(any(each.code == code for each in status.coded_warnings))
    Gauge("mirrorsync_nodes_down", "Citus nodes that do not answer.", registry=registry).set(len(service.nodes.down))
    return registry


def _reachable_crawls(service: Service) -> list[int]:
    """Returns no ids while the database is away, so that the process's own counters can still be read."""
    with suppress(Unavailable):
        return service.nodes.read(crawls.live_ids)
    return []
