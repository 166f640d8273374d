"""Listing the sources of a crawl, each with how far its dates have come true."""

from dataclasses import dataclass

from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.signal_record import SignalRecord
from mirrorsync.scheduling.sources import Source
from mirrorsync.store import sources
from mirrorsync.store.learned import SIGNAL_RECORDS
from mirrorsync.store.sites import SITES


@dataclass(frozen=True)
class SourceView:
    """The counts of an index include those of its children, and the children share its record."""

    source: Source
    parent: str | None
    url_count: int
    source_count: int
    held_removals: int
    record: SignalRecord
    folder: str | None

    @property
    def record_in_words(self) -> str:
        record = self.record
        if record.checked < 0.5 and record.changes < 0.5:
            return "No fetch has checked its dates yet, so they are believed."
        sentences = ["None of its dates has moved lately."]
        if record.checked >= 0.5:
            true = record.came_true / record.checked
            sentences = [f"{true:.0%} of {record.checked:,.0f} moved dates came with a change."]
        if record.is_noise:
            sentences.append("Nearly all of them move at every read, so they are ignored.")
        elif record.changes >= 0.5:
            sentences.append(f"It announced {record.announced / record.changes:.0%} of {record.changes:,.0f} changes.")
        if record.has_fallen_silent:
            sentences.append("Lately it misses most of them.")
        return " ".join(sentences)


def page(service: Service, name: str, with_children: bool, limit: int, cursor: str | None) -> Page[SourceView]:
    with service.reading(name) as work:
        cursors = Cursors(work.crawl.secret, "sources")
        found = sources.page(work.transaction, work.crawl_id, with_children, cursors.read(cursor, 0), limit + 1)
        parents = work.sources.by_id(source.parent_id for source in found if source.parent_id)
        root_ids = sorted({source.root_id for source in found})
        records = {each.id: each for each in SIGNAL_RECORDS.fetch(work.transaction, work.crawl_id, root_ids)}
        folders = {site.id: site.folder for site in SITES.fetch(work.transaction, work.crawl_id, root_ids)}
        views = [
            _view(
                work,
                source,
                parents.get(source.parent_id),
                records.get(source.root_id, SignalRecord(0)),
                folders.get(source.id),
            )
            for source in found[:limit]
        ]
    return Page(views, cursors.after([source.id for source in found], limit))


def _view(work: Workset, source: Source, parent: Source | None, record: SignalRecord, folder: str | None) -> SourceView:
    url_count, children, held = source.url_count, source.child_count, source.held_removals
    if parent is None and children:
        count, url_count, held = sources.family_totals(work.transaction, work.crawl_id, source.id)
        children = count - 1
    return SourceView(source, parent.url if parent else None, url_count, children, held, record, folder)
