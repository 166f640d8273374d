"""Removing the URLs that came from sources and that none lists any more. `scheduling.pruning` says when."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mirrorsync.crawls import repair, urls
from mirrorsync.crawls.errors import Batch, Conflict
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.sources import listed_urls
from mirrorsync.crawls.sources.listed_urls import CLIENTS_LIST, MISSING, Table
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Integers
from mirrorsync.scheduling import pruning, retries
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.sources import Source, read_by
from mirrorsync.scheduling.state import AliasKind, Url
from mirrorsync.store import sources
from mirrorsync.store.sources import LISTINGS, Listing
from mirrorsync.store.urls import hash_of

_MOST_AT_ONCE = 2_000
_FEW_FAILURES = 2


class Pruned(NamedTuple):
    removed: list[str]
    waiting: int


def prune(work: Workset, source: Source, listing: Listing, dropped: Integers | None = None) -> None:
    """Note the URLs that the source has just dropped, and remove those that have been missing long enough."""
    crawl = work.crawl
    missing = _still_missing(work, listing, dropped) if source.prune else np.empty(0, MISSING)
    source.held_removals = 0
    if len(missing):
        known = _listings(work)
        listed = source.url_count
        if source.child_count:
            listed = sources.family_totals(work.transaction, work.crawl_id, source.root_id)[1]
        verdict = pruning.judge(missing["since"], listed, crawl.now, known, source.confirmed_at)
        removable = np.flatnonzero(verdict.removable)
        unlisted = _unlisted(work, missing["hash"][removable[:_MOST_AT_ONCE]])
        urls.delete(work, [url for url in unlisted if url.listed_only])
        source.held_removals, missing = verdict.held, np.delete(missing, removable[:_MOST_AT_ONCE])
        if not verdict.held and dropped is not None:
            check_soon(work, np.intersect1d(dropped, missing["hash"]))
        if len(missing):
            _ask_others(work, float(missing["since"].max()), {source.host_id})
            read_by(source, crawl.now + (0 if len(removable) > _MOST_AT_ONCE else pruning.USUAL_WAIT))
    _keep_missing(work, listing, missing)


def prune_by_request(
    service: Service, name: str, batch: Batch[str], missing: int, listed: int, confirm: bool
) -> Pruned:
    """Prune the URLs that have left a list which the client has read, as `mirrorsync add --prune` does.

    The batch is a part of the `missing` ones. The client's list is the pruning source, and is not read a second time.
    """
    if pruning.is_large(max(missing, len(batch.items)), listed) and not confirm:
        problem = f"{missing:,} of {missing + listed:,} URLs have left the list at once. If that is right, confirm it."
        raise Conflict("prune_held", problem)
    with service.writing(name) as work:
        listing, hashes = listed_urls.listing_of(work, CLIENTS_LIST), np.array(list(map(hash_of, batch.items.values())))
        absent = _still_missing(work, listing, hashes.astype(np.int64))
        verdict = pruning.judge(absent["since"], 10**18, work.crawl.now, _listings(work), None, wait=0)
        named = np.isin(absent["hash"], hashes)
        doomed = _unlisted(work, absent["hash"][verdict.removable & named])
        removed = [url.url for url in doomed]
        repair.at_once(work, urls.delete(work, doomed))
        if waiting := int((named & ~verdict.removable).sum()):
            host_ids = {url.host_id for url in work.url_rows.at(batch.items.values()).values()}
            _ask_others(work, float(absent["since"].max()), host_ids)
        _keep_missing(work, listing, absent[~(verdict.removable & named)])
    return Pruned(removed, waiting)


def _still_missing(work: Workset, listing: Listing, dropped: Integers | None) -> Table:
    missing = listed_urls.unpack([listing.missing], MISSING)
    newly = np.setdiff1d(np.empty(0, np.int64) if dropped is None else dropped, missing["hash"])
    missing = np.concatenate([missing, np.array([(each, work.crawl.now) for each in newly.tolist()], MISSING)])
    unlisted: Table = missing[~listed_urls.listed_anywhere(work, missing["hash"])]
    return unlisted


def _keep_missing(work: Workset, listing: Listing, missing: Table) -> None:
    if missing.tobytes() != listing.missing:
        listing.missing = missing.tobytes()
        LISTINGS.put(work.transaction, work.crawl_id, [listing])


def _listings(work: Workset) -> pruning.Listings:
    work.sources.save()
    return pruning.Listings(*sources.known_as_of(work.transaction, work.crawl_id, work.crawl.now))


def _ask_others(work: Workset, since: float, near_host_ids: set[int]) -> None:
    """Have the sources that were last read before `since` read again, while the missing URLs wait for them."""
    near, far = since + pruning.USUAL_WAIT, since + pruning.FAR_SOURCES_WAIT
    unread = sources.unread_since(work.transaction, work.crawl_id, since, max(near, work.crawl.now), _MOST_AT_ONCE)
    for source in work.sources.by_id(unread).values():
        read_by(source, near if source.host_id in near_host_ids else far)


def note_who_has_left(work: Workset, missing: Sequence[Observation]) -> None:
    """Mark the observations of missing pages that their source no longer lists either."""
    found = work.urls(each.url_id for each in missing)
    by_id = work.sources.by_id(url.source_id for url in found.values() if url.source_id)
    listed = {
        listing.id: listed_urls.unpack([listing.entries])["hash"]
        for listing in LISTINGS.fetch(work.transaction, work.crawl_id, sorted(by_id))
    }
    for each in missing:
        url = found[each.url_id]
        source = by_id.get(url.source_id or 0)
        if source is None or source.id not in listed or source.awaits_read or source.held_removals:
            continue
        # Old entries leave a feed all the time, so that alone says little while the host fails for others too.
        if source.prune or work.hosts[url.host_id].failures + len(missing) <= _FEW_FAILURES + 1:
            each.has_left_source = not any(hash_of(a) in listed[source.id] for a in (url.url, url.moved_from or ""))


def _unlisted(work: Workset, hashes: Integers) -> list[Url]:
    """The URLs behind these addresses that are listed under no other address."""
    stored = {url.url: url for url in work.url_rows.with_hashes(hashes.tolist())}
    targets = work.url_rows.follow(stored)
    listers = work.sources.by_id(url.root_source_id or 0 for url in targets.values())
    candidates = {}
    for address, url in targets.items():
        # A page that a pruned address merely redirects to is not that source's to remove.
        is_merged = stored[address] is not url and stored[address].alias_kind == AliasKind.MERGED
        if not is_merged or (url.root_source_id in listers and listers[url.root_source_id].prune):
            candidates[url.id] = url
    addresses, generation = [], {url_id: (url_id, url) for url_id, url in candidates.items()}
    while generation:
        addresses += [(url_id, row.url_hash) for url_id, row in generation.values()]
        aliases = work.url_rows.aliases_of(generation)
        generation = {alias.id: (generation[key][0], alias) for key, found in aliases.items() for alias in found}
    listed = listed_urls.listed_anywhere(work, np.array([each for _, each in addresses], np.int64))
    kept = {url_id for (url_id, _), is_listed in zip(addresses, listed, strict=True) if is_listed}
    return [url for url in candidates.values() if url.id not in kept and not url.listed_elsewhere]


def check_soon(work: Workset, hashes: Integers) -> None:
    """A page that has left its source has often been deleted, which one fetch shows."""
    crawl = work.crawl
    for schedule in work.load([url.id for url in work.url_rows.with_hashes(hashes[:_MOST_AT_ONCE].tolist())]):
        if not (schedule.gone or schedule.moved):
            retries.catch_up(schedule, max(crawl.now, (schedule.last_observed_at or 0) + crawl.settings.min_interval))
