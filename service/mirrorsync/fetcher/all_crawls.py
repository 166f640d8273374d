"""Runs a worker for every crawl of a service, also for those that are made later."""

import asyncio
import logging
from collections import Counter
from dataclasses import replace

from mirrorsync.client import AsyncClient, MirrorSyncError, ServiceError
from mirrorsync.client.lease_keeper import wait_for_event
from mirrorsync.fetcher.changes import Announce
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.worker import Web, Worker

log = logging.getLogger("mirrorsync.worker")

_LOOK_EVERY = 2.0
_CRAWLS_AT_FULL_PACE = 25  # With more, all ask less often, so that together they ask no more than these.


class AllCrawls:
    """Each crawl's copies go into a folder of its name. A crawl on a manual clock is a simulation, and is left out."""

    def __init__(self, client: AsyncClient, options: FetchOptions, on_change: Announce) -> None:
        self.counts: Counter[str] = Counter()
        self._client, self._options, self._on_change = client, options, on_change
        self._web = Web(options)
        self._workers: dict[str, Worker] = {}
        self._stopped = asyncio.Event()

    def stop(self) -> None:
        self._stopped.set()
        for worker in self._workers.values():
            worker.stop()

    async def run(self) -> None:
        tasks: set[asyncio.Task[None]] = set()
        try:
            names = await self._names()
            if not names:
                log.info("There is no crawl yet.")
            while not self._stopped.is_set():
                tasks = {task for task in tasks if not task.done() or task.exception()}
                tasks |= {self._start(name) for name in names - self._workers.keys()}
                slowdown = max(len(self._workers) / _CRAWLS_AT_FULL_PACE, 1)
                for worker in self._workers.values():
                    worker.slow_down(slowdown)
                if self._options.once or await wait_for_event(self._stopped, _LOOK_EVERY * slowdown):
                    break
                names = await self._names(in_outage=set())
        except BaseException:
            self.stop()
            raise
        finally:
            outcomes = await asyncio.gather(*tasks, return_exceptions=True)
            await self._web.aclose()
        if failure := next(filter(None, outcomes), None):
            raise failure

    async def _names(self, in_outage: set[str] | None = None) -> set[str]:
        try:
            return {crawl["name"] async for crawl in self._client.crawls() if not crawl["manual_clock"]}
        except MirrorSyncError as error:
            if in_outage is None or not error.is_temporary:
                raise
            return in_outage

    def _start(self, name: str) -> asyncio.Task[None]:
        options = replace(self._options, out=self._options.out and self._options.out / name)
        worker = self._workers[name] = Worker(self._client, name, options, self._on_change, self._web)
        worker.counts = self.counts
        return asyncio.create_task(self._serve(name, worker))

    async def _serve(self, name: str, worker: Worker) -> None:
        try:
            await worker.run()
        except Exception as error:
            if isinstance(error, ServiceError) and error.code == "unknown_crawl":
                log.info("The crawl %s was deleted.", name)
            elif not (isinstance(error, MirrorSyncError) and error.is_temporary) or self._options.once:
                self.stop()
                raise
        finally:
            del self._workers[name]
