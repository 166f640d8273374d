"""Adding, changing and removing URLs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mirrorsync.addresses import host_of
from mirrorsync.crawls import repair
from mirrorsync.crawls.errors import Batch, Invalid, unknown_url
from mirrorsync.crawls.items import NewUrl, UrlChange
from mirrorsync.crawls.links import left_out
from mirrorsync.crawls.moves import old_addresses
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.sources import listed_urls, signals
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.plays import first_phases
from mirrorsync.scheduling import health, pacing, placement, retries, shares
from mirrorsync.scheduling.clock import FUTURE_TOLERANCE
from mirrorsync.scheduling.state import AliasKind, Schedule, SyncReason, Url
from mirrorsync.store import urls


class Added(NamedTuple):
    added: int
    existing: int


def add(service: Service, name: str, batch: Batch[NewUrl]) -> Added:
    with service.writing(name) as work:
        items = []
        for index, item in batch.items.items():
            if (item.get("synced_at") or 0) > work.crawl.now + FUTURE_TOLERANCE:
                batch.reject(index, Invalid("synced_at", "is ahead of the crawl's clock; give a past time", "future"))
            else:
                items.append(item)
        added, again = insert_unknown(work, items)
        _part_twins(work, [item["url"] for item in again])
        known = work.find(item["url"] for item in items)
        for item in again:
            known[item["url"]].listed_only = known[item["url"]].linked = False
        if work.crawl.source_count:
            listed_urls.listed_by_client(work, [item["url"] for item in items])
        recheck_if_absent(work, [item["url"] for item in again])
        set_fields(work, [(known[item["url"]], item) for item in again])
        signals.take_dates(work, [(known[i["url"]], at) for i in items if (at := i.get("modified_at")) is not None])
        repair.at_once(work, len(added))
    return Added(len(added), len(again))


def change(service: Service, name: str, batch: Batch[UrlChange]) -> int:
    with service.writing(name) as work:
        known = work.find(item["url"] for item in batch.items.values())
        changes = []
        for index, item in batch.items.items():
            if item["url"] in known:
                changes.append((known[item["url"]], item))
            else:
                batch.reject(index, unknown_url())
        set_fields(work, changes)
        work.load([url.id for url, _ in changes])
        for url, item in changes:
            _pause_or_request(work, work.schedules[url.id], item)
        repair.at_once(work, len(changes))
    return len(changes)


def remove(service: Service, name: str, batch: Batch[str]) -> int:
    """Any address that a URL has had removes it. One that was merged into another URL leaves that URL alone."""
    with service.writing(name) as work:
        stored = work.url_rows.at(batch.items.values())
        known, doomed = work.url_rows.follow(stored), {}
        for index, address in batch.items.items():
            if address not in known:
                batch.reject(index, unknown_url())
                continue
            row = stored[address]
            if row.alias_of is not None and row.alias_kind != AliasKind.MERGED:
                row = work.urls([row.alias_of])[row.alias_of]
            doomed[row.id] = row
        removed = delete(work, list(doomed.values()))
        repair.at_once(work, removed)
    return removed


def insert_unknown(work: Workset, items: Sequence[NewUrl], room: int | None = None) -> tuple[list[Url], list[NewUrl]]:
    """Add the addresses that the crawl does not know, up to `room` of them. Also gives the items that it knew."""
    items = [item for item in items if placement.holds(work.crawl.partitioning, item["url"])]
    stored = work.url_rows.at(item["url"] for item in items)
    known = work.url_rows.follow(stored)
    new: dict[str, NewUrl] = {}
    again = []
    for item in items:
        address = item["url"]
        if address in new or (address in known and stored[address].alias_kind != AliasKind.UNDONE):
            again.append(item)
        elif room is None or len(new) < room:
            new[address] = item
        else:
            work.crawl.full_at = work.crawl.now
    # These are free again: a move to them was taken back, or the URL that they stood for has been removed.
    delete(work, [stored[address] for address in new if address in stored])
    left_out.forget(work, new)
    return _insert(work, list(new.values())), again


def room_left(work: Workset) -> int:
    """How many more URLs listings and links may add."""
    return max(work.crawl.settings.max_urls - work.crawl.url_count - work.crawl.partitioning.urls_elsewhere, 0)


def recheck_if_absent(work: Workset, addresses: Sequence[str]) -> None:
    """Someone has named these again. Bring forward the rechecks of the gone ones, and of the old addresses."""
    rows = work.url_rows.at(addresses).values()
    old_addresses.recheck_soon(work, [url for url in rows if url.alias_of is not None])
    if work.crawl.gone_count:
        for schedule in work.load([url.id for url in rows]):
            if schedule.gone:
                retries.recheck_soon(work.crawl, schedule)


def set_fields(work: Workset, changes: Sequence[tuple[Url, NewUrl | UrlChange]]) -> None:
    """Set the importance and the metadata that each item gives."""
    work.load([url.id for url, item in changes if item.get("importance") is not None])
    for url, item in changes:
        importance = item.get("importance")
        if importance is not None and importance != (schedule := work.schedules[url.id]).importance:
            schedule.importance, schedule.pending = importance, True
            # The next repair finds the crawl's new unit of importance.
            work.crawl.drift += schedule.share
        if "metadata" in item:
            url.metadata = item["metadata"]


def delete(work: Workset, rows: Sequence[Url]) -> int:
    """Delete these rows with all their aliases, and give the number that were URLs of the crawl."""
    doomed, generation = {url.id: url for url in rows}, rows
    while generation:
        aliases = work.url_rows.aliases_of(url.id for url in generation)
        generation = [alias for found in aliases.values() for alias in found if alias.id not in doomed]
        doomed |= {alias.id: alias for alias in generation}
    schedules = work.load(sorted(doomed))
    pages = [schedule for schedule in schedules if not schedule.moved]
    for schedule in pages:
        if schedule.last_sync_at is not None:
            work.emit("removed", schedule, work.crawl.now)
    work.drop([schedule.id for schedule in schedules])
    for url in doomed.values():
        work.url_rows.delete(url)
    work.crawl.removals += bool(pages)
    return len(pages)


def _part_twins(work: Workset, addresses: Sequence[str]) -> None:
    """An address that is added by name has a copy of its own, whatever its page."""
    twins = [url for url in work.url_rows.at(addresses).values() if url.is_merged_twin]
    work.load([url.id for url in twins])
    for url in twins:
        old_addresses.take_back(work, url, work.crawl.now)


def _insert(work: Workset, items: Sequence[NewUrl]) -> list[Url]:
    crawl = work.crawl
    names = [host_of(item["url"]) for item in items]
    hosts, share, learned = work.find_or_add_hosts(names), crawl.mean_share, crawl.mean_learned_share
    ids = np.arange(len(items)) + crawl.last_url_id + 1
    crawl.last_url_id += len(items)
    pacing.make_room(crawl, len(items))
    rows = []
    for item, name, url_id, phase in zip(
        items, names, ids.tolist(), first_phases(crawl.seed, ids).tolist(), strict=True
    ):
        host_id, synced_at = hosts[name].id, item.get("synced_at")
        rows.append(Url(url_id, urls.hash_of(item["url"]), item["url"], host_id, item.get("metadata")))
        schedule = Schedule(url_id, host_id, item.get("importance") or 1.0, share, learned, crawl.now)
        if synced_at is None:
            schedule.sync_at(crawl.now, SyncReason.FIRST_FETCH)
        else:
            schedule.interval_start = schedule.last_sync_at = synced_at
            schedule.span = phase
        work.add(schedule)
        work.url_rows.add(rows[-1])
    for name in set(names):
        health.try_host_soon(crawl, hosts[name])
    return rows


def _pause_or_request(work: Workset, schedule: Schedule, item: UrlChange) -> None:
    crawl, host, paused = work.crawl, work.hosts[schedule.host_id], item.get("paused")
    if paused is not None and paused != schedule.paused:
        shares.leave(crawl, host, schedule)
        schedule.paused, schedule.pending = paused, not paused
        shares.enter(crawl, host, schedule)
    if item.get("sync_now"):
        schedule.sync_at(crawl.now, SyncReason.REQUEST)
        health.try_host_now(host)
