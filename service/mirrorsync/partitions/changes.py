"""What admins change: URLs, hosts and sources. A batch commits partition by partition."""

from collections.abc import Callable
from dataclasses import fields
from typing import TypeVar

from mirrorsync.crawls import hosts, imports, sync_all, urls
from mirrorsync.crawls.errors import Batch, Item
from mirrorsync.crawls.items import HostChange, NewSource, NewUrl, UrlChange
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.sources import pruning, sources
from mirrorsync.crawls.urls import Added
from mirrorsync.partitions.balance import rebalance_after_write
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.scheduling import pacing
from mirrorsync.scheduling.past_fetches import UrlHistory

Result = TypeVar("Result")


def _in_each(
    crawl: Partitions,
    batch: Batch[Item],
    url_of: Callable[[Item], str],
    use: Callable[[Service, str, Batch[Item]], Result],
) -> list[Result]:
    parts = crawl.split(batch, lambda item: crawl.of_url(url_of(item)))
    results = [use(crawl.service, name, part) for name, part in parts]
    rebalance_after_write(crawl)
    return results


@routed(urls.add)
def add_urls(crawl: Partitions, batch: Batch[NewUrl]) -> Added:
    return Added(*map(sum, zip(*_in_each(crawl, batch, lambda item: item["url"], urls.add), strict=True)))


@routed(urls.change)
def change_urls(crawl: Partitions, batch: Batch[UrlChange]) -> int:
    return sum(_in_each(crawl, batch, lambda item: item["url"], urls.change))


@routed(urls.remove)
def remove_urls(crawl: Partitions, batch: Batch[str]) -> int:
    return sum(_in_each(crawl, batch, str, urls.remove))


@routed(pruning.prune_by_request)
def prune_urls(crawl: Partitions, batch: Batch[str], missing: int, listed: int, confirm: bool) -> pruning.Pruned:
    missing = max(missing, len(batch.items))
    done = _in_each(
        crawl,
        batch,
        str,
        lambda service, name, part: pruning.prune_by_request(service, name, part, missing, listed, confirm),
    )
    return pruning.Pruned([url for each in done for url in each.removed], sum(each.waiting for each in done))


@routed(sources.add)
def add_sources(crawl: Partitions, batch: Batch[NewSource]) -> Added:
    return Added(*map(sum, zip(*_in_each(crawl, batch, lambda item: item["url"], sources.add), strict=True)))


@routed(sources.remove)
def remove_sources(crawl: Partitions, batch: Batch[str]) -> int:
    return sum(_in_each(crawl, batch, str, sources.remove))


@routed(imports.take)
def import_fetches(crawl: Partitions, batch: Batch[UrlHistory], known_only: bool) -> imports.Taken:
    total, *others = _in_each(
        crawl,
        batch,
        lambda item: item["url"],
        lambda service, name, part: imports.take(service, name, part, known_only),
    )
    for taken in others:
        for field in fields(taken):
            setattr(total, field.name, getattr(total, field.name) + getattr(taken, field.name))
    del total.noisy_urls[imports.NAMED_URLS :]
    return total


@routed(hosts.change)
def change_host(crawl: Partitions, host_name: str, given: HostChange) -> hosts.HostView:
    name = crawl.holding_host(host_name)
    hosts.change(crawl.service, name, host_name, given)
    rebalance_after_write(crawl)
    return hosts.HostView.of(*hosts.one(crawl.service, name, host_name))  # Its rate follows the new budget.


@routed(sync_all.request)
def sync_everything(crawl: Partitions) -> int:
    requested = sum(sync_all.request(crawl.service, name) for name in crawl.names)
    with crawl.writing() as work:
        pacing.grant_extra(work.crawl, requested)
    return requested
