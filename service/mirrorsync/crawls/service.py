"""What every use case needs: the database, the clock, and a transaction on one crawl."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mirrorsync.crawls.errors import Locked, NotFound, Partitioned
from mirrorsync.crawls.metrics import Metrics
from mirrorsync.crawls.workset.row_cache import RowCache
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import clock
from mirrorsync.scheduling.placement import public_name
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store import crawls
from mirrorsync.store.database import Database, Transaction
from mirrorsync.store.nodes import Nodes
from mirrorsync.units import whole_microseconds


class Service:
    def __init__(self, database: Database, read_clock: Callable[[], float] = time.time) -> None:
        self.database, self._read_clock = database, read_clock
        self.allow_private_receivers = False
        self.nodes = Nodes(database)
        self.metrics = Metrics()
        self.stopping = threading.Event()
        self.partition_counts: dict[str, int] = {}
        self._row_cache = RowCache()
        self._ids: dict[str, int] = {}

    def now(self) -> float:
        return whole_microseconds(self._read_clock())

    @contextmanager
    def reading(self, name_or_id: str | int, whole: bool = False) -> Iterator[Workset]:
        """`whole` is for what a parent holds itself, such as the events. Without it, naming a parent is an error."""
        with self.database.read() as transaction:
            crawl = self._existing(transaction, name_or_id, whole, lock=False)
            clock.follow_real_clock(crawl, self.now())
            yield Workset(transaction, crawl)

    @contextmanager
    def writing(self, name_or_id: str | int, whole: bool = False, wait: bool = True) -> Iterator[Workset]:
        """Holds the crawl's lock, and saves on the way out. It is the only lock taken, so there are no deadlocks."""
        with self.database.write() as transaction:
            crawl = self._existing(transaction, name_or_id, whole, lock=True, wait=wait)
            before = crawls.snapshot(crawl)
            clock.follow_real_clock(crawl, self.now())
            recent = self._row_cache.take(crawl)
            work = Workset(transaction, crawl, recent)
            yield work
            work.save()
            self._row_cache.put_back(crawl, recent)
            crawl.next_update_at = crawl.update_after(crawl.last_update_at)
            crawls.save(transaction, crawl, before)

    def _existing(
        self, transaction: Transaction, name_or_id: str | int, whole: bool, lock: bool, wait: bool = True
    ) -> Crawl:
        crawl_id = self._ids.get(name_or_id) if isinstance(name_or_id, str) else name_or_id
        crawl = None if crawl_id is None else self._load(transaction, crawl_id, lock, wait)
        if isinstance(name_or_id, str) and (crawl is None or crawl.deleted or crawl.name != name_or_id):
            self._ids.pop(name_or_id, None)
            if (crawl_id := crawls.id_of(transaction, name_or_id)) is not None:
                self._ids[name_or_id], crawl = crawl_id, self._load(transaction, crawl_id, lock, wait)
                if crawl is None and not wait:
                    raise Locked
            else:
                crawl = None
        if crawl is None or crawl.deleted:
            name = public_name(str(name_or_id))
            raise NotFound("unknown_crawl", f"There is no crawl named {name!r}. Create it with a budget first.")
        if crawl.partitioning.is_parent and isinstance(name_or_id, str) and not whole:
            raise Partitioned(crawl.partitioning.partitions)
        return crawl

    def _load(self, transaction: Transaction, crawl_id: int, lock: bool, wait: bool) -> Crawl | None:
        self.nodes.check_reachable(crawl_id)
        return crawls.load(transaction, crawl_id, lock, wait)
