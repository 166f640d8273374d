"""Running the service, the site and the worker in one process, so that all of them end with it."""

import asyncio
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from threadpoolctl import threadpool_limits

from mirrorsim.demo.pages import make_pages, round_robin_staleness, staleness
from mirrorsim.demo.site import Site, serving
from mirrorsync.client import AsyncClient
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.worker import Change, Worker
from mirrorsync.server import running
from mirrorsync.web.guard import Guard

CRAWL, BUDGET = "demo", 20.0
_WINDOW = 10.0
_SIGNALS = signal.SIGINT, signal.SIGTERM


@dataclass(frozen=True)
class Progress:
    seconds: float
    shortest_interval: float
    longest_interval: float
    staleness: float
    round_robin_staleness: float


def run(port: int, on_start: Callable[[str], None], on_progress: Callable[[Progress], None]) -> None:
    """Runs the demo until SIGINT or SIGTERM. `on_start` is given the dashboard's address."""
    threadpool_limits(1)
    # Until the worker runs and takes them over, both signals unwind the stack.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        TemporaryDirectory(prefix="mirrorsync-demo-") as folder,
        running(f"sqlite:///{Path(folder, 'demo.db')}", port=port) as address,
        serving(make_pages()) as site,
    ):
        asyncio.run(_crawl(address, site, on_start, on_progress))


async def _crawl(
    address: str, site: Site, on_start: Callable[[str], None], on_progress: Callable[[Progress], None]
) -> None:
    def note_copy(change: Change) -> None:
        if page := site.pages.get(change["url"]):
            page.copied_at.append(page.served_at)

    async with AsyncClient(address, token="", retries=0) as client:
        # Only the pace differs from the defaults: what takes a real site days takes seconds here.
        await client.put_crawl(
            CRAWL,
            budget=BUDGET,
            min_interval=0.5,
            max_interval=60,
            update_every=2,
            host_delay=0,
            retention="1h",
            seed=1,
        )
        # With `synced_at`, the first fetches are spread over a round, as round robin's are.
        await client.add_urls(CRAWL, [{"url": url, "synced_at": time.time()} for url in site.pages])
        worker = Worker(client, CRAWL, FetchOptions(concurrency=8, guard=Guard(allow_private=True)), note_copy)
        loop = asyncio.get_running_loop()
        for number in _SIGNALS:
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(worker.stop))
        on_start(address)
        watching = asyncio.create_task(_watch(client, site, on_progress))
        watching.add_done_callback(lambda _: worker.stop())
        try:
            await worker.run()
        finally:
            for number in _SIGNALS:
                signal.signal(number, signal.SIG_IGN)  # A second Ctrl-C must not cut the cleaning up short.
        if watching.done():
            watching.result()
        watching.cancel()


async def _watch(client: AsyncClient, site: Site, on_progress: Callable[[Progress], None]) -> None:
    pages = list(site.pages.values())
    # A page that somebody pauses or removes in the first seconds never gets its copy.
    while not all(page.copied_at for page in pages) and site.now() < 2 * _WINDOW:
        await asyncio.sleep(0.1)
    end = site.now()
    while True:
        copied = [page for page in pages if page.copied_at and page.copied_at[0] <= end]
        await asyncio.sleep(_WINDOW)
        start, end = end, site.now()
        intervals = [1 / url["rate"] async for url in client.urls(CRAWL) if url["rate"]]
        if intervals and copied:
            measured = staleness(copied, start, end), round_robin_staleness(copied, BUDGET, start, end)
            on_progress(Progress(end, min(intervals), max(intervals), *measured))
