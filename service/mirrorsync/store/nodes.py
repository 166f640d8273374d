"""Reads across all crawls in such a way that a Citus node that is down hides only its own crawls."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread
from typing import Any, TypeAlias, TypeVar

from mirrorsync.store import citus
from mirrorsync.store.database import Database, Transaction
from mirrorsync.store.errors import Unavailable

Found = TypeVar("Found")
Reader: TypeAlias = Callable[[Transaction, Sequence[int] | None], Iterable[Found]]
"""Reads about the crawls with the given ids. None stands for all crawls."""

_PATIENCE_SECONDS = 3.0
_RETRY_SECONDS = 1.0
_FULL_READ_SECONDS = 10.0
_EVERY_NODE = "*"

log = logging.getLogger(__name__)


class Nodes:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._retry_at: dict[str, float] = {}
        self._left_behind: dict[str, Future[Any]] = {}
        self._full_read_at = 0.0
        self._node_of: dict[int, str] = {}

    @property
    def down(self) -> list[str]:
        """The addresses of the nodes that hold crawls, and failed when they were last read."""
        return list(self._retry_at)

    def check_reachable(self, crawl_id: int) -> None:
        """Raises Unavailable if the crawl's node is down, since requests that wait for it use up the connections."""
        if (node := self._node_of.get(crawl_id)) in self._retry_at:
            raise Unavailable.because(f"the node {node} is down")

    def read(self, reader: Reader[Found], deleted_too: bool = False) -> list[Found]:
        """Runs a quick `reader` once for each node, and joins what it found. Without Citus there is one node.

        Only asking every shard finds a deleted crawl. With `deleted_too` that is done now and then, if all are up.
        """
        with self._database.read() as transaction:
            by_node = citus.crawls_by_node(transaction)
            if by_node is None:
                return list(reader(transaction, None))
        self._node_of = {crawl_id: node for node, ids in by_node.items() for crawl_id in ids}
        self._retry_at = {node: at for node, at in list(self._retry_at.items()) if node in by_node}
        if deleted_too and not self._retry_at and time.monotonic() >= self._full_read_at:
            self._full_read_at = time.monotonic() + _FULL_READ_SECONDS
            with suppress(Unavailable):
                return self._read_in_time(_EVERY_NODE, reader, None)
        return [found for node, ids in by_node.items() for found in self._read_if_up(node, reader, ids)]

    def _read_if_up(self, node: str, reader: Reader[Found], ids: Sequence[int]) -> list[Found]:
        if time.monotonic() < self._retry_at.get(node, 0.0):
            return []
        try:
            found = self._read_in_time(node, reader, ids)
        except Unavailable as error:
            if node not in self._retry_at:
                log.warning("The crawls on node %s are on hold: %s", node, error)
            self._retry_at[node] = time.monotonic() + _RETRY_SECONDS
            return []
        if self._retry_at.pop(node, None):
            log.info("Node %s answers again", node)
        return found

    def _read_in_time(self, node: str, reader: Reader[Found], ids: Sequence[int] | None) -> list[Found]:
        """Reads in a thread that can be left behind. A statement timeout would itself wait for a node that hangs."""
        result: Future[list[Found]] = Future()

        def read() -> None:
            try:
                with self._database.read() as transaction:
                    found = list(reader(transaction, ids))
                result.set_result(found)
            except Exception as error:
                result.set_exception(error)

        if node not in self._left_behind or self._left_behind[node].done():
            Thread(target=read, name="upkeep-node", daemon=True).start()
            with suppress(TimeoutError):
                return result.result(_PATIENCE_SECONDS)
            self._left_behind[node] = result
        raise Unavailable(f"It has not answered in {_PATIENCE_SECONDS:.0f} seconds.")
