"""Removing the URLs that came from sources and that none lists any more. `scheduling.pruning` says when."""

from collections.abc import Sequence

import numpy as np

from mirrorsync.crawls import urls
from mirrorsync.crawls.sources import listed_urls
from mirrorsync.crawls.sources.listed_urls import MISSING
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Integers
from mirrorsync.scheduling import failures, pruning
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.sources import Source, read_by
from mirrorsync.scheduling.state import Url
from mirrorsync.store import sources
from mirrorsync.store.sources import LISTINGS, Listing
from mirrorsync.store.urls import hash_of

_MOST_AT_ONCE = 2_000
_FEW_FAILURES = 2


def prune(work: Workset, source: Source, listing: Listing, dropped: Integers | None = None) -> None:
    """Note the URLs that the source has just dropped, and remove those that have been missing long enough."""
    crawl, missing = work.crawl, listed_urls.unpack([listing.missing], MISSING)
    newly = np.setdiff1d(np.empty(0, np.int64) if dropped is None else dropped, missing["hash"])
    missing = np.concatenate([missing, np.array([(each, crawl.now) for each in newly.tolist()], MISSING)])
    missing = missing[~listed_urls.listed_anywhere(work, missing["hash"])] if source.prune else missing[:0]
    source.held_removals = 0
    if len(missing):
        work.sources.save()
        _, family_urls, _, all_read_at = sources.family_totals(work.transaction, work.crawl_id, source.root_id)
        listed = family_urls if source.child_count else source.url_count
        verdict = pruning.judge(missing["since"], listed, crawl.now, all_read_at, source.confirmed_at)
        removable = np.flatnonzero(verdict.removable)
        urls.delete(work, _unlisted(work, missing["hash"][removable[:_MOST_AT_ONCE]]))
        source.held_removals, missing = verdict.held, np.delete(missing, removable[:_MOST_AT_ONCE])
        if not verdict.held:
            _check_soon(work, np.intersect1d(newly, missing["hash"])[:_MOST_AT_ONCE])
        if len(missing):
            read_by(source, crawl.now + (0 if len(removable) > _MOST_AT_ONCE else pruning.USUAL_WAIT))
    if missing.tobytes() != listing.missing:
        listing.missing = missing.tobytes()
        LISTINGS.put(work.transaction, work.crawl_id, [listing])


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
    """The URLs behind these addresses that came from sources alone, and are listed under no other address."""
    rows = work.url_rows.follow({url.url: url for url in work.url_rows.with_hashes(hashes.tolist())})
    candidates = {url.id: url for url in rows.values() if url.listed_only}
    aliases = work.url_rows.aliases_of(candidates)
    addresses = [(url.id, row.url_hash) for url in candidates.values() for row in (url, *aliases[url.id])]
    listed = listed_urls.listed_anywhere(work, np.array([each for _, each in addresses], np.int64))
    kept = {url_id for (url_id, _), is_listed in zip(addresses, listed, strict=True) if is_listed}
    return [url for url in candidates.values() if url.id not in kept]


def _check_soon(work: Workset, hashes: Integers) -> None:
    """A page that has left its source has often been deleted, which one fetch shows."""
    crawl = work.crawl
    for schedule in work.load([url.id for url in work.url_rows.with_hashes(hashes.tolist())]):
        if not (schedule.gone or schedule.moved):
            failures.catch_up(schedule, max(crawl.now, (schedule.last_observed_at or 0) + crawl.settings.min_interval))
