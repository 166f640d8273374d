"""Rows that this process has lately read or written, kept so that its next write to the crawl need not read them.

Every write leaves a random stamp on its crawl. The rows are used only while that is still the stamp they were kept
under, so a rollback, a restore or another replica's write all discard them.
"""

import secrets
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field

from mirrorsync.scheduling.state import Crawl
from mirrorsync.store.database import Row

_MOST_ROWS = 20_000
_MOST_CRAWLS = 8


class BoundedRows(dict[int, Row]):
    def keep(self, rows: Iterable[tuple[int, Row]]) -> None:
        if len(self) > _MOST_ROWS:
            self.clear()
        self.update(rows)


@dataclass
class CachedRows:
    hosts: BoundedRows = field(default_factory=BoundedRows)
    leased: BoundedRows = field(default_factory=BoundedRows)
    """Schedules, which their reports will soon need."""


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
