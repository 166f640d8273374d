"""A connection to a SQLite file that closes when many others are in use, so that a process can serve any number."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MAX_OPEN = 8


class Connection:
    """Threads may share it, and take turns."""

    def __init__(self, path: Path, on_open: str) -> None:
        self._path, self._on_open, self._lock = path, on_open, threading.Lock()
        self._database: sqlite3.Connection | None = None

    @contextmanager
    def opened(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            self._make_room()
            if self._database is None:
                database = sqlite3.connect(self._path, timeout=60, check_same_thread=False)
                database.executescript(self._on_open)
                self._database = database
            yield self._database

    def close(self) -> None:
        with self._lock, _recent_lock:
            self._close()

    def _close(self) -> None:
        _recent.pop(self, None)
        if self._database:
            self._database.close()
            self._database = None

    def _make_room(self) -> None:
        with _recent_lock:
            _recent[self] = _recent.pop(self, None)
            for other in list(_recent)[:-_MAX_OPEN]:
                if other._lock.acquire(blocking=False):
                    try:
                        other._close()
                    finally:
                        other._lock.release()


_recent: dict[Connection, None] = {}
"""The open connections, with the latest used last."""
_recent_lock = threading.Lock()
