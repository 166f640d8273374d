"""Remembers the addresses that were found and are not watched, so that nothing is missed in silence."""

from collections.abc import Iterable, Mapping

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.sites.left_out import MOST_KEPT, Reason
from mirrorsync.store import sites
from mirrorsync.store.sites import LEFT_OUT, LeftOut
from mirrorsync.store.urls import hash_of


def note(work: Workset, reasons: Mapping[str, Reason]) -> None:
    rows = {hash_of(url): LeftOut(hash_of(url), url, reason) for url, reason in reasons.items()}
    for stored in LEFT_OUT.fetch(work.transaction, work.crawl_id, sorted(rows)):
        if stored.reason == rows[stored.id].reason:
            del rows[stored.id]
    if not rows:
        return
    counts, kept = sites.left_out_counts(work.transaction, work.crawl_id), []
    for row in rows.values():
        counts[row.reason] = counts.get(row.reason, 0) + 1
        if counts[row.reason] <= MOST_KEPT:
            kept.append(row)
    LEFT_OUT.put(work.transaction, work.crawl_id, kept)


def note_unless_watched(work: Workset, reasons: Mapping[str, Reason]) -> None:
    watched = work.url_rows.at(reasons)
    note(work, {url: reason for url, reason in reasons.items() if url not in watched})


def forget(work: Workset, addresses: Iterable[str]) -> None:
    if work.crawl.follows_links:
        LEFT_OUT.delete(work.transaction, work.crawl_id, sorted(map(hash_of, addresses)))


def forget_reasons(work: Workset, *reasons: Reason) -> None:
    """What these rested on has changed. Those that still hold are noted again as pages are fetched."""
    rows = LEFT_OUT.fetch(work.transaction, work.crawl_id, sorted(reasons), by="reason")
    LEFT_OUT.delete(work.transaction, work.crawl_id, sorted(row.id for row in rows))
