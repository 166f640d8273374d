"""Creating a crawl and changing its settings, and carrying a change out in its partitions."""

from collections.abc import Mapping
from typing import Any

from mirrorsync.crawls import lifecycle
from mirrorsync.crawls.links import limits
from mirrorsync.crawls.service import Service
from mirrorsync.partitions.balance import rebalance
from mirrorsync.partitions.routing import Partitions


def put(service: Service, name: str, given: Mapping[str, Any]) -> bool:
    """Says whether the crawl is new."""
    is_new = lifecycle.put(service, name, given)
    _carry_out(service, name, not is_new and (bool(given.get("exclude")) or given.get("depth") is not None))
    return is_new


def change(service: Service, name: str, given: Mapping[str, Any]) -> None:
    lifecycle.change(service, name, given)
    _carry_out(service, name, "exclude" in given or "depth" in given)


def _carry_out(service: Service, name: str, has_new_limits: bool) -> None:
    with service.reading(name, whole=True) as work:
        partitioning = work.crawl.partitioning
    crawl = Partitions(service, name, partitioning.partitions) if partitioning.is_parent else None
    if crawl:
        rebalance(crawl)
    if has_new_limits:
        for each in crawl.names if crawl else [name]:
            limits.enforce(service, each)
        if crawl:
            rebalance(crawl)
