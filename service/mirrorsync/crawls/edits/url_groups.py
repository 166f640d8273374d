"""Loads and saves the evidence of the groups that some URLs are in."""

from collections.abc import Sequence

import numpy as np

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.edits import RECORD, SIZES, Edits, Pages, first_priors
from mirrorsync.learning.groups import HOST, KINDS
from mirrorsync.learning.sweeps import HAZARD_AT_FIRST
from mirrorsync.scheduling.state import Crawl, Schedule
from mirrorsync.store import groups
from mirrorsync.store.database import Row
from mirrorsync.store.groups import GROUPS, Group

_BLANK = bytes(RECORD.itemsize)


class UrlGroups:
    def __init__(self, work: Workset, schedules: Sequence[Schedule], known: Sequence[Row] | None = None) -> None:
        """`known` are their `groups.memberships`, if those have been read. A URL may be given more than once."""
        self._work, crawl = work, work.crawl
        if known is None:
            known = groups.memberships(work.transaction, work.crawl_id, sorted({each.id for each in schedules}))
        by_id, unknown = {row[0]: row for row in known}, (0, HAZARD_AT_FIRST / crawl.mean_interval, 0, 0)
        rows = [by_id.get(each.id, unknown) for each in schedules]
        hosts = [each.host_id if work.hosts[each.host_id].url_count > 1 else 0 for each in schedules]
        keys = [(host_id, row[2], row[3]) for host_id, row in zip(hosts, rows, strict=True)]
        wanted = sorted({key for each in keys for key in each if key})
        self._stored = {row[0]: row for row in GROUPS.fetch_rows(work.transaction, work.crawl_id, wanted)}
        self.groups = GROUPS.build(self._stored.values())
        self.groups += [Group(host_id, HOST) for host_id in sorted(set(hosts) - self._stored.keys() - {0})]
        places = {group.id: place for place, group in enumerate(self.groups)}
        self._group: Integers = np.array([places.get(key, -1) for each in keys for key in each], np.int64).reshape(
            -1, 3
        )
        self._hazard: Floats = np.array([row[1] for row in rows], np.float64)
        self.kinds: Integers = np.array([group.kind for group in self.groups], np.int64)
        records = np.frombuffer(bytearray().join([group.evidence or _BLANK for group in self.groups]), RECORD)
        # The clock has stepped back so far that no sync would reach these slots.
        is_ahead: Flags = records["edges"][:, -1] > crawl.now + crawl.mean_interval
        records[is_ahead] = np.zeros(1, RECORD)
        self.edits = Edits.from_records(records, priors_of(crawl)[self.kinds], crawl.mean_interval)

    def pages(self, synced_at: Floats) -> Pages:
        return Pages(self._group, self._hazard, synced_at)

    def save(self) -> None:
        packed = self.edits.to_records().view(f"V{RECORD.itemsize}").tolist()
        for group, evidence in zip(self.groups, packed, strict=True):
            group.evidence = evidence
        GROUPS.save(self._work.transaction, self._work.crawl_id, map(GROUPS.row_of, self.groups), self._stored)


def priors_of(crawl: Crawl) -> Floats:
    if not crawl.edit_priors:
        return first_priors(crawl.mean_interval)
    return np.frombuffer(crawl.edit_priors, "<f8").reshape(len(KINDS), len(SIZES))
