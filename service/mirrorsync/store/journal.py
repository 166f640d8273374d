"""The journal of leases, which lets a play write its schedule and its host once, with the report.

A lease changes only a few fields of each. While nothing else differs, those are kept in one value on the crawl's row,
which is written anyway. The rows stay as they were: a reader lays the journal over them, and skips them in the queues.
The next other change of a row writes all of it, and takes it out of the journal.
"""

import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from typing import Generic

import orjson

from mirrorsync.store.batches import Record, Records
from mirrorsync.store.database import Row
from mirrorsync.store.hosts import HOSTS
from mirrorsync.store.urls import SCHEDULES

# Entries are stored by position, so a change to these needs a migration.
_OF_SCHEDULE = "lease holds_host queue due_at"
_OF_HOST = "leases_out last_leased_at last_retry_at first_fetch_next ready_at retry_ready_at read_ready_at"

# Every request pays a little for each entry, so a batch that is small beside the leases that are out gains nothing.
_MOST_LEASES, _MOST_BATCHES = 4_096, 16


class Entries(Generic[Record]):
    """By id, the last fields of some rows of one table."""

    def __init__(self, records: Records[Record], names: str, stored: Iterable[list[object]]) -> None:
        self._records, self._size = records, len(names.split())
        assert [each.name for each in fields(records.kind)[-self._size :]] == names.split()  # type: ignore[arg-type]
        self.by_id: dict[int, Row] = {key: tuple(values) for key, values in stored}  # type: ignore[misc,arg-type]
        self.has_changed = False

    def build(self, rows: Iterable[Row]) -> list[Record]:
        """Makes a record of each stored row, as it really stands."""
        if by_id := self.by_id:
            rows = [row[: -self._size] + by_id[row[0]] if row[0] in by_id else row for row in rows]
        return self._records.build(rows)

    def divert(self, rows: dict[int, Row], stored: Mapping[int, Row], leased: Collection[int], leases_out: int) -> None:
        """Replaces each of `rows` that the journal can answer for by the `stored` one, so that it is not written.

        A leased row must wait in no queue but that of the leases.
        """
        by_id, size = self.by_id, self._size
        known = {key: by_id.pop(key) for key in by_id.keys() & rows.keys()}
        fitting = [key for key in leased if key in stored and stored[key] != rows[key]]
        if leases_out > min(_MOST_BATCHES * len(fitting), _MOST_LEASES):
            fitting = [key for key in fitting if key in known]
        kept = {key: rows[key][-size:] for key in fitting if stored[key][:-size] == rows[key][:-size]}
        rows.update({key: stored[key] for key in kept})
        by_id.update(kept)
        self.has_changed |= kept != known

    def discard(self, ids: Iterable[int]) -> None:
        for key in self.by_id.keys() & ids:
            del self.by_id[key]
            self.has_changed = True


class Journal:
    def __init__(self, packed: bytes | None) -> None:
        schedules, hosts = orjson.loads(zlib.decompress(packed)) if packed else ((), ())
        self.schedules = Entries(SCHEDULES, _OF_SCHEDULE, schedules)
        self.hosts = Entries(HOSTS, _OF_HOST, hosts)
        self._packed = packed

    def pack(self) -> bytes | None:
        parts = self.schedules, self.hosts
        if any(part.has_changed for part in parts):
            entries = [list(part.by_id.items()) for part in parts]
            self._packed = zlib.compress(orjson.dumps(entries), 1) if any(entries) else None
            self.schedules.has_changed = self.hosts.has_changed = False
        return self._packed
