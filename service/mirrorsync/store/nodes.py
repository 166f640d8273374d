"""Reads across all crawls in such a way that a Citus node that is down hides only its own crawls."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

from mirrorsync.store import citus
from mirrorsync.store.database import Database, Transaction
from mirrorsync.store.errors import Unavailable

Found = TypeVar("Found")
Reader: TypeAlias = Callable[[Transaction, Sequence[int] | None], Iterable[Found]]
"""Reads about the crawls with the given ids. None stands for all crawls."""

_PATIENCE_SECONDS = 3.0
_RETRY_SECONDS = 10.0
_FULL_READ_SECONDS = 10.0

log = logging.getLogger(__name__)


class Nodes:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._retry_at: dict[str, float] = {}
        self._full_read_at = 0.0

    @property
    def down(self) -> list[str]:
        """The addresses of the nodes that hold crawls, and failed when they were last read."""
        return list(self._retry_at)

    def read(self, reader: Reader[Found], deleted_too: bool = False) -> list[Found]:
        """Runs `reader` once for each node, and joins what it found. A database that is not distributed is one node.

        Only asking every shard finds a deleted crawl. With `deleted_too` that is done now and then, if all are up.
        """
        with self._database.read() as transaction:
            by_node = citus.crawls_by_node(transaction)
            if by_node is None:
                return list(reader(transaction, None))
        self._retry_at = {node: at for node, at in list(self._retry_at.items()) if node in by_node}
        if deleted_too and not self._retry_at and time.monotonic() >= self._full_read_at:
            self._full_read_at = time.monotonic() + _FULL_READ_SECONDS
            try:
                return self._read_briefly(reader, None)
            except Unavailable:
                log.debug("Not every shard answers", exc_info=True)
        return [found for node, ids in by_node.items() for found in self._read_node(node, reader, ids)]

    def _read_node(self, node: str, reader: Reader[Found], ids: Sequence[int]) -> list[Found]:
        if time.monotonic() < self._retry_at.get(node, 0.0):
            return []
        try:
            found = self._read_briefly(reader, ids)
        except Unavailable as error:
            if node not in self._retry_at:
                log.warning("The crawls on node %s are on hold: %s", node, error)
            self._retry_at[node] = time.monotonic() + _RETRY_SECONDS
            return []
        if self._retry_at.pop(node, None):
            log.info("Node %s answers again", node)
        return found

    def _read_briefly(self, reader: Reader[Found], ids: Sequence[int] | None) -> list[Found]:
        with self._database.read() as transaction:
            # A node that has vanished sends no error, and would hold up the reading of all others.
            transaction.rows(f"SET LOCAL statement_timeout = {_PATIENCE_SECONDS * 1000:.0f}")
            return list(reader(transaction, ids))
