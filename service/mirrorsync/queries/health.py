"""How the service and its crawls are doing, as the database has it. Every replica gives the same answers."""

from contextlib import suppress

from prometheus_client import CollectorRegistry, Gauge

from mirrorsync.crawls.leases import earliest_due
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset import Workset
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
    if service.stopping.is_set():
        raise Unavailable("The service is shutting down.")
    if not is_migrated(service.database):
        raise Unavailable("The database has the schema of another release. Upgrade and restart this replica.")
    service.database.check_writable()


def gauges(service: Service) -> CollectorRegistry:
    """Empty while the database is away, when the process's own counters matter most."""
    registry = CollectorRegistry()
    by_name = {name: Gauge(f"mirrorsync_{name}", text, ["crawl"], registry=registry) for name, text in _GAUGES.items()}
    with suppress(Unavailable), service.database.read() as transaction:
        for crawl in crawls.load_all(transaction):
            crawl.now = crawl.now if crawl.manual else service.now()
            due_at = earliest_due(Workset(transaction, crawl))
            last = updates.page(transaction, crawl.crawl_id, None, 1, newest_first=True)
            backlog = 0.0 if due_at is None else max(crawl.now - due_at, 0.0)
            values = crawl.settings.budget, crawl.url_count, crawl.active_count, crawl.leases_out, backlog
            for gauge, value in zip(by_name.values(), (*values, last[0].staleness if last else None), strict=True):
                if value is not None:
                    gauge.labels(crawl.name).set(value)
    return registry
