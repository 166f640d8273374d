"""Taking in one batch of what a read of a source found.

The batch is compared with the source's last complete listing in packed form. Only the entries that differ are looked
up, so a large sitemap in which little has moved costs little.
"""

from collections.abc import Sequence
from hashlib import blake2b
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from mirrorsync.addresses import host_of
from mirrorsync.crawls import repair, urls
from mirrorsync.crawls.errors import Batch, Conflict, Invalid
from mirrorsync.crawls.items import ListedSource, NewUrl
from mirrorsync.crawls.links import left_out, spellings
from mirrorsync.crawls.links.scope import Scope
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import read_lease
from mirrorsync.crawls.sources import listed_urls, signals
from mirrorsync.crawls.sources.listed_urls import Table
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.patterns import matches_any
from mirrorsync.scheduling import leases, pacing
from mirrorsync.scheduling.sources import MOST_CHILDREN, MOST_DEPTH, MOST_ENTRIES, Source, read_by, read_in_full
from mirrorsync.sites.left_out import MOST_KEPT
from mirrorsync.store.sites import SITES
from mirrorsync.store.sources import LISTING_PARTS, ListingPart
from mirrorsync.store.urls import hash_of


class Listed(NamedTuple):
    added: int
    signals: int


def receive(service: Service, name: str, token: str, pages: Batch[NewUrl], children: Batch[ListedSource]) -> Listed:
    items = list(pages.items.values())
    entries = listed_urls.entries_of(items)
    child_hashes = np.array([hash_of(item["url"]) for item in children.items.values()], "<i8")
    digest = blake2b(token.encode() + entries.tobytes() + child_hashes.tobytes(), digest_size=8).digest()
    with service.writing(name) as work:
        source, part_id = source_of(work, token), int.from_bytes(digest, signed=True)
        if LISTING_PARTS.fetch(work.transaction, work.crawl_id, [part_id]):
            return Listed(0, 0)
        source.entries_received += len(items) + len(child_hashes)
        if source.entries_received > MOST_ENTRIES:
            refusal = Invalid("item", f"is beyond the {MOST_ENTRIES:,} entries that one source may have", "too_many")
            for batch in (pages, children):
                for index in batch.items:
                    batch.reject(index, refusal)
            return Listed(0, 0)
        admitted = _admitted(work, source, [item["url"] for item in items])
        kept, listed = _take_urls(work, source, list(compress(items, admitted)), entries[np.array(admitted, bool)])
        _take_children(work, source, children)
        part = ListingPart(part_id, source.id, kept.tobytes(), child_hashes.tobytes())
        LISTING_PARTS.insert(work.transaction, work.crawl_id, [part])
        repair.at_once(work, listed.added)
    return listed


def source_of(work: Workset, token: str) -> Source:
    lease = read_lease(token, work.crawl.secret)
    if lease.mode != leases.LIST:
        raise Invalid("lease", "is not for a read of a source; send that of a play whose mode is list")
    source = work.sources.by_id([lease.subject_id]).get(lease.subject_id)
    if source is None or not leases.is_live(source, lease, work.crawl.now):
        raise Conflict("lease_ended", "The lease has expired or ended. Extend it while a long read is under way.")
    return source


def _admitted(work: Workset, source: Source, addresses: list[str]) -> list[bool]:
    if work.crawl.site_revision and SITES.fetch(work.transaction, work.crawl_id, [source.root_id]):
        reasons = list(map(Scope(work, addresses).against_listed, addresses))
        refused = {address: reason for address, reason in zip(addresses, reasons, strict=True) if reason}
        left_out.note_unless_watched(work, dict(islice(refused.items(), MOST_KEPT)))
        return [reason is None for reason in reasons]
    admitted, exclude = source.admits(addresses), work.crawl.settings.exclude
    if not exclude:
        return admitted
    return [is_in and not matches_any(exclude, address) for is_in, address in zip(admitted, addresses, strict=True)]


def _take_urls(work: Workset, source: Source, items: Sequence[NewUrl], entries: Table) -> tuple[Table, Listed]:
    """Gives the entries whose URLs are in the crawl, which leaves out those that `max_urls` turned away."""
    before = listed_urls.unpack([listed_urls.listing_of(work, source.id).entries])
    differs = ~np.isin(entries["key"], before["key"])
    looked_up = differs | (source.removals_seen != work.crawl.removals)
    added, _ = urls.insert_unknown(work, list(compress(items, looked_up.tolist())), urls.room_left(work))
    for url in added:
        url.listed_only = True
    spellings.suggest_twins(work, added)
    known = work.find(item["url"] for item in compress(items, looked_up.tolist()))
    is_in = np.array([not look or item["url"] in known for item, look in zip(items, looked_up, strict=True)], bool)
    new_addresses = {url.url for url in added}
    differs |= np.array([item["url"] in new_addresses for item in items], bool)
    changed = [(known[item["url"]], item) for item in compress(items, (differs & is_in).tolist())]
    for url, item in changed:
        url.link_depth = 0
        if url.source_id is None or item.get("modified_at") is not None or url.root_source_id == source.root_id:
            url.source_id, url.root_source_id = source.id, source.root_id
    urls.recheck_if_absent(work, [item["url"] for _, item in changed])
    urls.set_fields(work, changed)
    signalled = signals.take_dates(work, [(url, at) for url, i in changed if (at := i.get("modified_at")) is not None])
    signals.count_dates(work, [(source.root_id, False, int((~differs).sum()) * work.crawl.has_dates)])
    source.made_due += signalled.made_due
    if source.last_read_at is not None:
        for reader in work.sources.by_id([source.id, source.root_id]).values():
            reader.gain += signalled.gain + len(added)
    return entries[is_in], Listed(len(added), signalled.signals)


def _take_children(work: Workset, parent: Source, children: Batch[ListedSource]) -> None:
    """Add the children that are new, and make due those whose date has moved. A source has one parent at most."""
    crawl, known = work.crawl, work.sources.at(item["url"] for item in children.items.values())
    work.find_or_add_hosts([host_of(item["url"]) for item in children.items.values() if item["url"] not in known])
    unchanged = 0
    for index, item in children.items.items():
        address, modified_at = item["url"], item.get("modified_at")
        if child := known.get(address):
            if child.parent_id == parent.id and modified_at != child.modified_at:
                child.modified_at, child.signalled_at = modified_at, crawl.now
                child.date_has_lied, child.awaits_read = False, True
                read_by(child, max(crawl.now, (child.last_read_at or 0) + crawl.settings.min_interval))
            elif child.parent_id == parent.id and child.follows_its_date:
                unchanged += child.url_count
            elif child.parent_id != parent.id and parent.is_site and parent.awaits_read:
                for each in work.sources.with_descendants([child]):  # Another folder shares it, and wants more of it.
                    read_in_full(each, crawl.now)
        elif parent.depth >= MOST_DEPTH or crawl.child_source_count >= MOST_CHILDREN:
            limits = f"{MOST_DEPTH} levels of indexes and {MOST_CHILDREN:,} children in a crawl"
            children.reject(index, Invalid("source", f"is beyond the limits of {limits}", "too_many"))
        else:
            crawl.last_source_id += 1
            crawl.child_source_count += 1
            pacing.make_room(crawl, 1)
            parent.child_count += 1
            host_id = work.host_named(host_of(address)).id
            child = Source(crawl.last_source_id, hash_of(address), address, host_id, parent.root_id, parent.id)
            child.inherit(parent)
            child.modified_at, child.due_at, known[address] = modified_at, crawl.now, child
            work.sources.add(child)
    signals.count_dates(work, [(parent.root_id, False, unchanged)])
