"""Adding, changing and removing URLs."""

from collections.abc import Sequence
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from mirrorsync.addresses import host_of
from mirrorsync.crawls import repair
from mirrorsync.crawls.errors import Batch, Invalid, unknown_url
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset import Workset
from mirrorsync.learning.plays import first_phases
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.clock import FUTURE_TOLERANCE
from mirrorsync.scheduling.state import Schedule, Url
from mirrorsync.store import urls
from mirrorsync.store.urls import URLS


class NewUrl(TypedDict):
    url: str
    importance: NotRequired[float | None]
    synced_at: NotRequired[float | None]
    metadata: NotRequired[str | None]


class UrlChange(TypedDict):
    url: str
    importance: NotRequired[float | None]
    paused: NotRequired[bool | None]
    sync_now: NotRequired[bool | None]
    metadata: NotRequired[str | None]


class Added(NamedTuple):
    added: int
    existing: int


def add(service: Service, name: str, batch: Batch[NewUrl]) -> Added:
    hashes = {item["url"]: urls.hash_of(item["url"]) for item in batch.items.values()}
    with service.writing(name) as work:
        stored = urls.find(work.transaction, work.crawl_id, hashes.values())
        known, latest = work.follow(stored), work.crawl.now + FUTURE_TOLERANCE
        new: dict[str, NewUrl] = {}
        again: list[NewUrl] = []
        for index, item in batch.items.items():
            if (item.get("synced_at") or 0) > latest:
                batch.reject(index, Invalid("synced_at", "is ahead of the crawl's clock; give a past time", "future"))
            elif item["url"] in known or item["url"] in new:
                again.append(item)
            else:
                new[item["url"]] = item
        # An address whose redirect led to a URL that has since been removed is free again.
        URLS.delete(work.transaction, work.crawl_id, [stored[address].id for address in stored if address in new])
        inserted = _insert(work, list(new.values()), hashes)
        if changes := [item for item in again if "importance" in item or "metadata" in item]:
            known |= {url.url: url for url in inserted}
            _apply(work, [(known[item["url"]], item) for item in changes])
        repair.at_once(work, len(new))
    return Added(len(new), len(again))


def change(service: Service, name: str, batch: Batch[UrlChange]) -> int:
    with service.writing(name) as work:
        known = work.find(item["url"] for item in batch.items.values())
        changes = []
        for index, item in batch.items.items():
            if item["url"] in known:
                changes.append((known[item["url"]], item))
            else:
                batch.reject(index, unknown_url())
        _apply(work, changes)
        for url, item in changes:
            _steer(work, work.schedules[url.id], item)
        repair.at_once(work, len(changes))
    return len(changes)


def remove(service: Service, name: str, batch: Batch[str]) -> int:
    with service.writing(name) as work:
        stored = urls.find(work.transaction, work.crawl_id, map(urls.hash_of, set(batch.items.values())))
        known, rows, removed = work.follow(stored), set(), set()
        for index, address in batch.items.items():
            if address not in known:
                batch.reject(index, unknown_url())
                continue
            rows.add(stored[address].id)
            # An address that was merged into a URL of the crawl does not take that one with it.
            if address in (known[address].url, known[address].moved_from):
                removed.add(known[address].id)
        work.drop([schedule.id for schedule in work.load(sorted(removed))])
        URLS.delete(work.transaction, work.crawl_id, sorted(rows | removed))
        repair.at_once(work, len(removed))
    return len(removed)


def _insert(work: Workset, items: Sequence[NewUrl], hashes: dict[str, int]) -> list[Url]:
    crawl = work.crawl
    names = [host_of(item["url"]) for item in items]
    hosts, share = work.find_or_add_hosts(names), crawl.mean_share
    ids = np.arange(len(items)) + crawl.last_url_id + 1
    crawl.last_url_id += len(items)
    rows = []
    for item, name, url_id, phase in zip(
        items, names, ids.tolist(), first_phases(crawl.seed, ids).tolist(), strict=True
    ):
        host_id, synced_at = hosts[name].id, item.get("synced_at")
        rows.append(Url(url_id, hashes[item["url"]], item["url"], host_id, item.get("metadata")))
        schedule = Schedule(url_id, host_id, item.get("importance") or 1.0, share, crawl.now)
        if synced_at is None:
            schedule.fixed_at = crawl.now
        else:
            schedule.interval_start = schedule.last_sync_at = synced_at
            schedule.span = phase
        work.add(schedule)
    URLS.insert(work.transaction, work.crawl_id, rows)
    return rows


def _apply(work: Workset, changes: Sequence[tuple[Url, NewUrl | UrlChange]]) -> None:
    """The fields that adding again and changing have in common."""
    work.load([url.id for url, _ in changes])
    relabelled = {}
    for url, item in changes:
        schedule, importance = work.schedules[url.id], item.get("importance")
        if importance is not None and importance != schedule.importance:
            schedule.importance, schedule.pending = importance, True
        if "metadata" in item and item["metadata"] != url.metadata:
            url.metadata, relabelled[url.id] = item["metadata"], url
    URLS.put(work.transaction, work.crawl_id, relabelled.values())


def _steer(work: Workset, schedule: Schedule, item: UrlChange) -> None:
    crawl, host, paused = work.crawl, work.hosts[schedule.host_id], item.get("paused")
    if paused is not None and paused != schedule.paused:
        shares.leave(crawl, host, schedule)
        schedule.paused, schedule.pending = paused, not paused
        shares.enter(crawl, host, schedule)
    if item.get("sync_now"):
        schedule.fixed_at, schedule.urgent = crawl.now, True
