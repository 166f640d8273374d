"""Rows that this process has lately read or written, kept so that its next write to the crawl need not read them.

Every write leaves a random stamp on its crawl. The rows are used only while that is still the stamp they were kept
under, so a rollback, a restore or another replica's write all discard them.
"""

import secrets
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic

from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.store.batches import Record
from mirrorsync.store.database import Row
from mirrorsync.store.urls import UrlText

_MOST_ROWS = 20_000
_MOST_CRAWLS = 8


class BoundedRows(Generic[Record]):
    """Each stored row, with the record that was made of it."""

    def __init__(self) -> None:
        self._entries: dict[int, tuple[Row, Record]] = {}

    def keep(self, rows: Mapping[int, Row], records: Mapping[int, Record]) -> None:
        if len(self._entries) > _MOST_ROWS:
            self._entries.clear()
        self._entries.update({key: (row, records[key]) for key, row in rows.items()})

    def take(self, ids: Iterable[int], rows: dict[int, Row], records: dict[int, Record]) -> list[int]:
        """Moves those that it holds into `rows` and `records`, and returns the ids of the others, sorted."""
        missing, pop = [], self._entries.pop
        for key in ids:
            if entry := pop(key, None):
                rows[key], records[key] = entry
            else:
                missing.append(key)
        return sorted(missing)

    def discard(self, key: int) -> None:
        self._entries.pop(key, None)


class LeasedTexts:
    """The texts of leased URLs, which their events will soon need.

    A lease reads them after it has let go of the lock. So a write that changes a URL starts a new `LeasedTexts`, and
    what was read before that write can only reach the old one.
    """

    def __init__(self) -> None:
        self._by_id: dict[int, UrlText] = {}

    def keep(self, texts: Mapping[int, UrlText]) -> None:
        if len(self._by_id) > _MOST_ROWS:
            self._by_id.clear()
        self._by_id.update(texts)

    def take(self, url_id: int) -> UrlText | None:
        return self._by_id.pop(url_id, None)


@dataclass
class CachedRows:
    hosts: BoundedRows[Host] = field(default_factory=BoundedRows)
    leased: BoundedRows[Schedule] = field(default_factory=BoundedRows)
    """Schedules, which their reports will soon need."""
    texts: LeasedTexts = field(default_factory=LeasedTexts)


class RowCache:
    def __init__(self) -> None:
        self._by_stamp: dict[int, CachedRows] = {}
        self._lock = threading.Lock()

    def take(self, crawl: Crawl) -> CachedRows:
        with self._lock:
            return self._by_stamp.pop(crawl.stamp, None) or CachedRows()

    def put_back(self, crawl: Crawl, rows: CachedRows) -> None:
        """Before the commit, while the crawl is still locked."""
        crawl.stamp = secrets.randbits(63)
        with self._lock:
            self._by_stamp[crawl.stamp] = rows
            if len(self._by_stamp) > _MOST_CRAWLS:
                del self._by_stamp[next(iter(self._by_stamp))]
