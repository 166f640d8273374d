"""What the service has counted since it started. No label names a URL or a host."""

import os
from collections.abc import Iterable
from functools import partial
from operator import add
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
"""With this variable set before the library is imported, it keeps every value in a file that other processes read."""


class _AllProcesses:
    def collect(self) -> Iterable[Metric]:
        # The gauges are read anew from the database.
        found: Iterable[Metric] = MultiProcessCollector(None).collect()  # type: ignore[no-untyped-call]
        return [*(each for each in found if each.type != "gauge"), *_process_totals()]


def _process_totals() -> Iterable[Metric]:
    """The `process_` series of those that are alive."""
    totals: dict[str, Metric] = {}
    for path in Path(os.environ[SHARED_FOLDER]).glob("*.pid"):
        for metric in ProcessCollector(pid=partial(str, path.stem), registry=None).collect():
            if (total := totals.setdefault(metric.name, metric)) is not metric:
                combine = min if metric.name == "process_start_time_seconds" else add
                total.samples = [
                    total.samples[0]._replace(value=combine(total.samples[0].value, metric.samples[0].value))
                ]
    return totals.values()


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        if folder := os.environ.get(SHARED_FOLDER):
            Path(folder, f"{os.getpid()}.pid").touch()
        self.leases = self._counter("leases", "Plays handed out.")
        self.lateness = self._counter("lease_lateness_seconds", "Time from being due to being handed out, summed.")
        self.expiries = self._counter("leases_expired", "Leases that were neither reported nor given back in time.")
        self.fetches = self._counter("fetches", "Fetches reported, failed ones too.")
        self.failures = self._counter("fetch_failures", "Fetches reported as failed.")
        self.costs = self._counter("costs", "Fetches that gave a cost.")
        self.cost = self._counter("cost_seen", "The costs that fetches gave, summed.")
        self.update_failures = self._counter("update_failures", "Updates and repairs that ended in an error.")
        self.update_seconds = Histogram(
            "mirrorsync_update_seconds",
            "How long updates took.",
            ["crawl"],
            buckets=(0.01, 0.1, 1, 10, 60, 600),
            registry=self.registry,
        )
        self.request_seconds = Histogram(
            "mirrorsync_request_seconds",
            "How long requests took, the waiting of long polls included.",
            ["method", "route", "status"],
            registry=self.registry,
        )

    def exposition(self) -> bytes:
        return generate_latest(_AllProcesses() if SHARED_FOLDER in os.environ else self.registry)

    def _counter(self, name: str, meaning: str) -> Counter:
        return Counter(f"mirrorsync_{name}", meaning, ["crawl"], registry=self.registry)

    def start_at_zero(self, crawl: str) -> None:
        """Creates the crawl's series. Prometheus sees no increase in a counter whose first sample is 1."""
        for metric in self._by_crawl():
            metric.labels(crawl)

    def forget(self, crawl: str) -> None:
        for metric in [] if SHARED_FOLDER in os.environ else self._by_crawl():
            metric.remove(crawl)

    def _by_crawl(self) -> list[Counter | Histogram]:
        return [self.update_seconds, *(metric for metric in vars(self).values() if isinstance(metric, Counter))]
