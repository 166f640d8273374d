"""The downloader for code that does not use asyncio."""

import asyncio
import threading
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from mirrorsync.web.download import Download
from mirrorsync.web.downloader import Downloader, Fetch
from mirrorsync.web.options import WebOptions

Result = TypeVar("Result")


class BlockingDownloader:
    """Runs its event loop in a thread, so it also works where the caller has one. Close it after use.

    `host_delay` is the least time between two requests to a host.
    """

    def __init__(self, options: WebOptions, host_delay: float = 1.0) -> None:
        self._downloader, self._host_delay = Downloader(options), host_delay
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="downloader", daemon=True)
        self._thread.start()

    @contextmanager
    def open(self, url: str, *, limit: int | None = None, trusted: bool = False) -> Iterator[Download]:
        """Downloads a normalised URL whole, whatever its status. Raises FetchFailed if there is no usable answer."""
        fetch = Fetch(self._downloader, url, lambda host: self._host_delay, trusted=trusted)
        download = self._wait_for(fetch.run(limit=limit))
        with download.file:
            yield download

    def close(self) -> None:
        if self._thread.is_alive():
            self._wait_for(self._shut_down())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _wait_for(self, work: Coroutine[Any, Any, Result]) -> Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _shut_down(self) -> None:
        interrupted = asyncio.all_tasks() - {asyncio.current_task()}
        for task in interrupted:
            task.cancel()
        await asyncio.gather(*interrupted, return_exceptions=True)
        await self._downloader.aclose()
        await self._loop.shutdown_asyncgens()
