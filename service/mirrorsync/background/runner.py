"""The work that needs no request: updates on the real clock, repairs, the upkeep of parents, and purging."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from threading import Thread

from mirrorsync.background import repair, update
from mirrorsync.background.update_lock import UpdateLock, locked
from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.partitions.balance import rebalance
from mirrorsync.partitions.relay import relay_events, relay_updates
from mirrorsync.partitions.routing import Partitions
from mirrorsync.scheduling import clock
from mirrorsync.scheduling.repair import is_needed
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store import crawls
from mirrorsync.store.errors import StoreError

_TICK_SECONDS = 0.25
_CRAWLS_AT_ONCE = 3
_PURGE_BATCH = 2_000
_SETTLE_SECONDS = 2.0
_RELAY_SECONDS, _REBALANCE_SECONDS = 1.0, 10.0

log = logging.getLogger(__name__)


class _Runner:
    def __init__(self, service: Service, pool: ThreadPoolExecutor, parents: ThreadPoolExecutor) -> None:
        """Parents have threads of their own, so that no event waits for a long update."""
        self._service, self._pool, self._parents = service, pool, parents
        self._tending: dict[int, tuple[Future[None], float]] = {}
        self._rebalanced_at: dict[int, float] = {}
        self._running: dict[int, Future[None]] = {}
        self._drift_since: dict[int, tuple[float, float]] = {}

    def watch(self) -> None:
        """Looks for work four times a second, until the service stops."""
        failing = False
        while not self._service.stopping.wait(_TICK_SECONDS):
            try:
                self._tick()
                failing = False
            except Exception as error:
                if not failing:
                    log.warning("Updates are on hold: %s", error, exc_info=not isinstance(error, StoreError))
                failing = True

    def _tick(self) -> None:
        now = self._service.now()
        self._running = {crawl_id: job for crawl_id, job in self._running.items() if not job.done()}
        with_work = partial(crawls.needing_background_work, now=now, stepped_back=now + clock.FUTURE_TOLERANCE)
        for crawl in self._service.nodes.read(with_work, deleted_too=True):
            if crawl.partitioning.is_parent and not crawl.deleted:
                self._tend_in_time(crawl)
            if crawl.crawl_id not in self._running and (job := self._job_for(crawl, now)):
                self._running[crawl.crawl_id] = self._pool.submit(job, crawl.crawl_id)

    def _tend_in_time(self, parent: Crawl) -> None:
        job, began = self._tending.get(parent.crawl_id, (None, 0.0))
        if job is None or (job.done() and time.monotonic() >= began + _RELAY_SECONDS):
            self._tending[parent.crawl_id] = self._parents.submit(self._tend, parent), time.monotonic()

    def _tend(self, parent: Crawl) -> None:
        crawl = Partitions(self._service, parent.name, parent.partitioning.partitions)
        # Twice between two updates at least, or one update would be given the fetches of several.
        every = min(_REBALANCE_SECONDS, ((parent.next_update_at or math.inf) - parent.last_update_at) / 2)
        try:
            relay_events(crawl)
            if not parent.manual and time.monotonic() >= self._rebalanced_at.get(parent.crawl_id, 0) + every:
                self._rebalanced_at[parent.crawl_id] = time.monotonic()
                relay_updates(crawl)
                rebalance(crawl)
        except (NotFound, StoreError):
            pass  # It was deleted, or cannot be reached just now.
        except Exception:
            log.exception("The upkeep of crawl %s failed", parent.name)

    def _job_for(self, crawl: Crawl, now: float) -> Callable[[int], None] | None:
        if crawl.deleted:
            return self._purge
        if crawl.manual:
            return None
        clock.follow_real_clock(crawl, now)
        if update.is_due(crawl):
            return partial(self._under_lock, update.run)
        if is_needed(crawl) and self._has_settled(crawl, now):
            return partial(self._under_lock, repair.in_batches)
        return None

    def _has_settled(self, crawl: Crawl, now: float) -> bool:
        """Says whether the crawl has stopped changing. An import's next batch would outdate a repair."""
        drift, since = self._drift_since.get(crawl.crawl_id, (0.0, now))
        if drift != crawl.drift:
            self._drift_since[crawl.crawl_id] = crawl.drift, now
        return drift == crawl.drift and abs(now - since) >= _SETTLE_SECONDS

    def _under_lock(self, job: Callable[[UpdateLock], None], crawl_id: int) -> None:
        # `locked` has logged and stored whatever is the crawl's own error. The rest passes, and the next tick retries.
        with suppress(Exception), locked(self._service, crawl_id) as lock:
            job(lock)

    def _purge(self, crawl_id: int) -> None:
        """Deletes a deleted crawl's rows in batches, for as long as no other crawl is waiting for this thread."""
        for known in (self._drift_since, self._tending, self._rebalanced_at):
            known.pop(crawl_id, None)
        with suppress(StoreError):
            while not self._service.stopping.is_set():
                with self._service.database.write() as transaction:
                    crawls.load(transaction, crawl_id, lock=True)
                    if not crawls.purge_some(transaction, crawl_id, _PURGE_BATCH):
                        return
                if len(self._running) > _CRAWLS_AT_ONCE:
                    return


@contextmanager
def running(service: Service) -> Iterator[None]:
    """Runs the background work. At the end an update stops after its present slice, for the next process to finish."""
    with ThreadPoolExecutor(_CRAWLS_AT_ONCE, "upkeep") as pool, ThreadPoolExecutor(2, "upkeep-parents") as parents:
        watcher = Thread(target=_Runner(service, pool, parents).watch, name="upkeep-watcher", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            service.stopping.set()
            watcher.join()
            pool.shutdown(cancel_futures=True)
            parents.shutdown(cancel_futures=True)
