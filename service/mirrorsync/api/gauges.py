"""The metrics that are read from the database, so that every replica gives the same ones."""

from contextlib import suppress
from dataclasses import asdict
from typing import get_args

from prometheus_client import CollectorRegistry, Gauge

from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.partitions import statuses
from mirrorsync.queries import overview
from mirrorsync.scheduling.warnings import WarningCode
from mirrorsync.store import crawls
from mirrorsync.store.errors import Unavailable

_GAUGES = {
    "budget_per_second": "The crawl's budget, in fetches a second.",
    "urls": "URLs in the crawl.",
    "active_urls": "URLs that draw on the budget.",
    "leases_out": "Plays that workers hold now.",
    "backlog_seconds": "How late the most overdue play is.",
    "estimated_staleness": "The mean cost that the last update expected, as a part of max_cost.",
}


def gauges(service: Service) -> CollectorRegistry:
    """Each crawl is read by itself, so that one which cannot be read costs only its own gauges."""
    registry = CollectorRegistry()
    plain = [Gauge(f"mirrorsync_{name}", text, ["crawl"], registry=registry) for name, text in _GAUGES.items()]
    pages = Gauge("mirrorsync_pages", "Pages that are not fresh, by why.", ["crawl", "state"], registry=registry)
    warned = Gauge("mirrorsync_warning", "1 while the crawl has this warning.", ["crawl", "code"], registry=registry)
    for name in _reachable_crawls(service):
        with suppress(Unavailable, NotFound):
            status, last = statuses.status(service, name), overview.history(service, name, 1)
            crawl, staleness = status.crawl, last[0].staleness if last else None
            service.metrics.start_at_zero(name)
            counts = crawl.url_count, crawl.active_count, crawl.leases_out
            for gauge, value in zip(
                plain, (crawl.settings.budget, *counts, status.backlog_seconds, staleness), strict=True
            ):
                if value is not None:
                    gauge.labels(name).set(value)
            for state, count in asdict(status.pages).items():
                pages.labels(name, state).set(count)
            for code in get_args(WarningCode):
                warned.labels(name, code).set(any(each.code == code for each in status.coded_warnings))
    Gauge("mirrorsync_nodes_down", "Citus nodes that do not answer.", registry=registry).set(len(service.nodes.down))
    return registry


def _reachable_crawls(service: Service) -> list[str]:
    """Returns none while the database is away, so that the process's own counters can still be read."""
    with suppress(Unavailable):
        return service.nodes.read(crawls.live_names)
    return []
