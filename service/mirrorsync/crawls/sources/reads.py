"""The end of a read of a source: its listing is complete, or it has failed."""

import numpy as np

from mirrorsync.crawls.sources import listed_urls, pruning
from mirrorsync.crawls.sources.signals import count_dates
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Integers
from mirrorsync.scheduling import health, leases, observations, signals
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.sites import CONFIRMED_AFTER
from mirrorsync.scheduling.sources import MOST_ENTRIES, Source, note_read, read_by
from mirrorsync.scheduling.state import StoredObservation
from mirrorsync.store import sources
from mirrorsync.store.learned import SIGNAL_RECORDS
from mirrorsync.store.sites import SITES
from mirrorsync.store.sources import LISTINGS, Listing, ListingPart

_EXPIRED = "its lease expired before the read was complete"


def finish(work: Workset, seen: Observation) -> StoredObservation | None:
    """Take the observation on a `list` lease, and give the row to store. None if it was reported before."""
    crawl, lease, source = work.crawl, seen.lease, work.sources.by_id([seen.url_id]).get(seen.url_id)
    if lease is None or source is None or lease.number <= source.last_reported_lease:
        return None
    source.last_reported_lease, seen.url_id = lease.number, -source.id
    crawl.extra_fetches += 1
    work.load_hosts([source.host_id])
    observations.heed_site(crawl, work.hosts[source.host_id], seen)
    if source.lease == lease.number:
        error = (seen.error or seen.failure_reason) if seen.failed else None
        if source.entries_received > MOST_ENTRIES:
            error = f"it has over {MOST_ENTRIES:,} entries; split it under an index"
        error = error if leases.is_live(source, lease, crawl.now) else _EXPIRED
        parts = _end_lease(work, source)
        if error:
            health.source_failed(crawl, work.hosts[source.host_id], source, crawl.now, error)
            _look_for_new_name(work, source)
        else:
            health.source_answered(crawl, work.hosts[source.host_id], source)
            _complete(work, source, seen, parts, lease.leased_at)
    return observations.record(crawl, seen)


def abandon(work: Workset, source: Source, expired: bool) -> None:
    """End a lease that brought no observation. The read is due again at once, unless that keeps happening."""
    _end_lease(work, source)
    if expired:
        health.source_failed(work.crawl, work.hosts[source.host_id], source, source.due_at or work.crawl.now, _EXPIRED)
    if not expired or source.failures == 1:
        source.due_at = work.crawl.now


def delete(work: Workset, parents: list[Source]) -> Integers:
    """Delete these sources and all below them. Their URLs stay, and this gives the hashes of those."""
    crawl, family = work.crawl, work.sources.with_descendants(parents)
    ids = sorted(source.id for source in family)
    listings = LISTINGS.fetch(work.transaction, work.crawl_id, ids)
    LISTINGS.delete(work.transaction, work.crawl_id, ids)
    SITES.delete(work.transaction, work.crawl_id, ids)
    SIGNAL_RECORDS.delete(work.transaction, work.crawl_id, ids)
    sources.take_parts(work.transaction, work.crawl_id, ids)
    work.load_hosts(source.host_id for source in family)
    for source in family:
        leases.end(crawl, work.hosts[source.host_id], source)
        work.sources.delete(source)
        crawl.site_revision += source.is_site
        crawl.source_count -= not source.parent_id
        crawl.child_source_count -= bool(source.parent_id)
    listed = listed_urls.unpack(each.entries for each in listings)["hash"]
    return np.concatenate([listed, listed_urls.unpack((e.missing for e in listings), listed_urls.MISSING)["hash"]])


def _end_lease(work: Workset, source: Source) -> list[ListingPart]:
    work.load_hosts([source.host_id])
    leases.end(work.crawl, work.hosts[source.host_id], source)
    return sources.take_parts(work.transaction, work.crawl_id, [source.id])


def _complete(work: Workset, source: Source, seen: Observation, parts: list[ListingPart], began: float) -> None:
    crawl, listing, dropped = work.crawl, None, np.empty(0, np.int64)
    if seen.status != 304:
        listing = listed_urls.listing_of(work, source.id)
        dropped = np.concatenate([_replace_entries(work, source, listing, parts), _drop_children(work, source, parts)])
        source.etag = source.last_modified = None
        source.removals_seen = crawl.removals
    elif crawl.has_dates:
        listed = sources.family_totals(work.transaction, work.crawl_id, source.id)[1] if source.child_count else 0
        count_dates(work, [(source.root_id, False, listed or source.url_count)])
    if not source.options_changed:
        source.etag, source.last_modified = seen.etag or source.etag, seen.last_modified or source.last_modified
    records = SIGNAL_RECORDS.fetch(work.transaction, work.crawl_id, [source.root_id])
    note_read(crawl, source, crawl.now, dates_are_noise=any(record.is_noise for record in records))
    if source.options_changed or (source.signalled_at is not None and source.signalled_at > began):
        source.awaits_read, source.due_at = True, crawl.now
    if source.modified_at is not None and (day_end := signals.day_end(source.modified_at, crawl.now)):
        read_by(source, day_end)
    source.signalled_at, source.options_changed = None, False
    if source.prune or source.held_removals:
        pruning.prune(work, source, listing or listed_urls.listing_of(work, source.id), dropped)
    elif len(dropped) and work.sources.by_id([source.root_id])[source.root_id].is_site:
        pruning.check_soon(work, dropped)
    for site in SITES.fetch(work.transaction, work.crawl_id, [source.id] if source.is_site else []):
        if site.moving_since is not None:
            read_by(source, site.moving_since + CONFIRMED_AFTER)


def _look_for_new_name(work: Workset, sitemap: Source) -> None:
    """A site's sitemap that has worked, and now fails, may have been renamed."""
    if sitemap.failures == 1 and sitemap.last_read_at is not None:
        for parent in work.sources.by_id([sitemap.parent_id]).values():
            if parent.is_site:
                read_by(parent, work.crawl.now)


def _replace_entries(work: Workset, source: Source, listing: Listing, parts: list[ListingPart]) -> Integers:
    """Store the new listing, and give the hashes of the URLs that it no longer holds."""
    before, entries = listed_urls.unpack([listing.entries]), listed_urls.unpack(part.entries for part in parts)
    entries = entries[np.unique(entries["key"], return_index=True)[1]]
    source.url_count = len(np.unique(entries["hash"]))
    if (packed := entries.tobytes()) != listing.entries:
        source.date_has_lied = bool(source.date_has_lied or (source.follows_its_date and not source.awaits_read))
        listing.entries = packed
        LISTINGS.put(work.transaction, work.crawl_id, [listing])
    return np.setdiff1d(before["hash"], entries["hash"])


def _drop_children(work: Workset, source: Source, parts: list[ListingPart]) -> Integers:
    """Delete the children that the index no longer lists, and give the hashes of their URLs."""
    listed = set(np.frombuffer(b"".join(part.children for part in parts), "<i8").tolist())
    children = work.sources.children([source]) if source.child_count else []
    unlisted = [child for child in children if child.url_hash not in listed]
    source.child_count = len(children) - len(unlisted)
    return delete(work, unlisted)
