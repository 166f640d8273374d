"""The fetch worker of one crawl. It starts a task for each leased play, and keeps the folder and the events up."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack
from functools import partial

from mirrorsync.addresses import host_of
from mirrorsync.client import AsyncClient
from mirrorsync.client.lease_keeper import LeaseKeeper, wait_for_event
from mirrorsync.client.shapes import LeasedPlay, Observation
from mirrorsync.fetcher.changes import Announce, Change
from mirrorsync.fetcher.event_reader import EventReader
from mirrorsync.fetcher.folder.copies import Copies
from mirrorsync.fetcher.host_waits import HostWaits, Withdrawn
from mirrorsync.fetcher.list_plays import read_source
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.page_plays import PagePlays
from mirrorsync.fetcher.saving import Saver
from mirrorsync.units import DAY
from mirrorsync.web.downloader import Downloader, Fetch
from mirrorsync.web.errors import FetchFailed, Unwanted
from mirrorsync.web.rendering.renderer import Renderer

__all__ = ["Change", "Worker"]

log = logging.getLogger("mirrorsync.worker")

_UPKEEP_PERIOD = 1.0
_MANIFEST_SHARE = 0.05  # The most of its time that a worker spends on rewriting a large manifest.


class Web:
    """The ways to a site that a process has."""

    def __init__(self, options: FetchOptions) -> None:
        self.downloader, self.renderer = Downloader(options), Renderer() if options.render else None

    async def aclose(self) -> None:
        if self.renderer:
            await self.renderer.aclose()
        await self.downloader.aclose()


class Worker:
    """`web` lets the workers of several crawls share their hosts' delays and their browser.

    `on_growth` is awaited after a source or a page's links may have added URLs, before the next lease.
    """

    def __init__(
        self,
        client: AsyncClient,
        crawl: str,
        options: FetchOptions,
        on_change: Announce,
        web: Web | None = None,
        on_growth: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._options, self._on_change = options, on_change
        self._keeper = LeaseKeeper(client, crawl, options.concurrency, options.once, sources=True, on_growth=on_growth)
        self._web, self._owns_web = web or Web(options), web is None
        self._waits = HostWaits(self._keeper)
        self._tasks: set[asyncio.Task[None]] = set()

    def stop(self) -> None:
        """Makes `run` report what it has, give the rest back and return."""
        self._keeper.stop()

    def slow_down(self, factor: float) -> None:
        """Makes it ask the service that much less often while it has nothing to fetch."""
        self._keeper.slowdown = factor

    async def run(self) -> None:
        keeper, options = self._keeper, self._options
        async with AsyncExitStack() as stack:
            if self._owns_web:
                stack.push_async_callback(self._web.aclose)
            await keeper.open()
            stack.push_async_callback(keeper.close)
            stack.callback(self._waits.close)
            try:
                copies = await asyncio.to_thread(Copies, options.out, options.format) if options.out else None
                if copies:
                    stack.callback(copies.index.close)
                    stack.push_async_callback(asyncio.to_thread, copies.write_manifest)
                await self._work(copies)
            except Exception as error:
                keeper.stop(error)

    async def _work(self, copies: Copies | None) -> None:
        keeper, delete = self._keeper, self._options.delete
        pages = PagePlays(keeper, copies, Saver(keeper, copies, delete, self._announce), self._web.renderer)
        events = EventReader(keeper, copies, delete, self._announce)
        await events.catch_up()
        if copies:
            await asyncio.to_thread(copies.tidy, delete)
        is_done = asyncio.Event()
        self._start(self._keep_up(events, copies, is_done))
        try:
            async for play in keeper.plays():
                pages.checker.sightings.expect(play)
                self._start(self._play(play, pages))
        except BaseException:
            keeper.stop()
            raise
        finally:
            is_done.set()
            await asyncio.gather(*self._tasks, return_exceptions=True)
        if not keeper.is_stopping:
            await events.catch_up()

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._end)

    def _end(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._keeper.stop(error)  # Such as a full disk, which every other page would meet too.

    def _announce(self, change: Change) -> None:
        self._on_change(change)
        self.counts[change["change"]] += 1

    async def _keep_up(self, events: EventReader, copies: Copies | None, is_done: asyncio.Event) -> None:
        """Reads the events and rewrites the manifest every second, and tidies the folder every day."""
        manifest_at, tidy_at = 0.0, time.monotonic() + DAY
        while not await wait_for_event(is_done, _UPKEEP_PERIOD * self._keeper.slowdown):
            await events.catch_up()
            if copies and (began := time.monotonic()) > tidy_at:
                tidy_at = began + DAY
                await asyncio.to_thread(copies.tidy, self._options.delete)
            if copies and copies.is_manifest_stale and (began := time.monotonic()) > manifest_at:
                await asyncio.to_thread(copies.write_manifest)
                manifest_at = began + (time.monotonic() - began) / _MANIFEST_SHARE

    async def _play(self, play: LeasedPlay, pages: PagePlays) -> None:
        keeper = self._keeper

        def delay_of(host: str) -> float:
            return play["host_delay"] if host == host_of(play["url"]) else keeper.crawl["host_delay"]

        fetch = Fetch(self._web.downloader, play["url"], delay_of, partial(self._waits.wait, play))
        observation: Observation
        retry_after = None
        try:
            observation = await (self._read(play, fetch) if play["mode"] == "list" else pages.observe(play, fetch))
        except Withdrawn:
            await keeper.give_back(play)
            return
        except FetchFailed as failure:
            log.warning("%s: %s", play["url"], failure)
            self.counts["failed"] += 1
            observation, retry_after = {"error": str(failure), "status": failure.status}, failure.retry_after
            if isinstance(failure, Unwanted):
                observation["left_out"] = {failure.reason: [play["url"]]}
        finally:
            pages.checker.sightings.arrived(play["lease"])
        # The service counts the delay from the lease, but the site counts it from our last request.
        if pause := max(fetch.remaining_delay(), retry_after or 0.0):
            observation["retry_after"] = pause
        if fetch.crawl_delay is not None:
            observation["crawl_delay"] = fetch.crawl_delay
        self.counts["fetched"] += 1
        keeper.report({**observation, "lease": play["lease"]})

    async def _read(self, play: LeasedPlay, fetch: Fetch) -> Observation:
        if "site" not in play:
            return await read_source(self._keeper, play, fetch)
        from mirrorsync.fetcher.site_plays import read_site  # Slow to import, and many crawls have no site.

        return await read_site(self._keeper, play, fetch)
