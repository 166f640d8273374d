"""The fetch worker: lease, download, save, announce, report. In that order, so that a crash loses no change."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Literal, TypedDict

from mirrorsync.client import AsyncClient
from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import Json, LeasedPlay, Observation
from mirrorsync.client.validators import conditions, storable
from mirrorsync.fetcher.content import BadSelector, fingerprint
from mirrorsync.fetcher.copies import Copies
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.units import format_time
from mirrorsync.web.download import Download
from mirrorsync.web.downloader import Downloader, Fetch
from mirrorsync.web.errors import FetchFailed, LimitReached

log = logging.getLogger("mirrorsync.worker")

_SMALL_BODY = 65_536  # Handing a smaller page to a thread costs more than it frees.


class Change(TypedDict):
    url: str
    change: Literal["new", "changed", "moved"]
    path: str | None
    observed_at: str
    fingerprint: str
    metadata: Json | None
    moved_from: str | None


class Worker:
    def __init__(
        self, client: AsyncClient, crawl: str, options: FetchOptions, on_change: Callable[[Change], None]
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._options, self._on_change = options, on_change
        self._keeper = LeaseKeeper(client, crawl, options.concurrency, options.once)
        self._web = Downloader(options)
        self._copies: Copies | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._downloading: dict[str, asyncio.Task[None]] = {}

    def stop(self) -> None:
        """Make `run` report what it has, give the rest back and return."""
        self._keeper.stop()

    async def run(self) -> None:
        await self._keeper.open()
        try:
            self._copies = Copies(self._options.out) if self._options.out else None
            async for play in self._keeper.plays():
                task = self._downloading[play["lease"]] = asyncio.create_task(self._play(play))
                self._tasks.add(task)
                task.add_done_callback(self._end)
        except Exception as error:
            self._keeper.stop(error)
        finally:
            for task in self._downloading.values():
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            await self._web.aclose()
            await self._keeper.close()

    def _end(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._keeper.stop(error)  # Such as a full disk, which every other page would meet too.

    async def _play(self, play: LeasedPlay) -> None:
        def on_wait(seconds: float) -> None:
            self._keeper.use_slot(play, not seconds)

        fetch = Fetch(self._web, play["url"], play["host_delay"], self._keeper.crawl["host_delay"], on_wait)
        observation: Observation
        asked = None
        try:
            observation = await self._observe(play, fetch)
        except FetchFailed as failure:
            log.warning("%s: %s", play["url"], failure)
            self.counts["failed"] += 1
            observation, asked = {"error": str(failure), "status": failure.status}, failure.retry_after
        # The service counts the delay from the lease, but the site counts it from our last request.
        if pause := max(fetch.remaining_delay(), asked or 0.0):
            observation["retry_after"] = pause
        if fetch.crawl_delay is not None:
            observation["crawl_delay"] = fetch.crawl_delay
        observation["lease"] = play["lease"]
        self.counts["fetched"] += 1
        self._keeper.report(observation)

    async def _download(self, play: LeasedPlay, fetch: Fetch) -> Download:
        has_copy = self._copies is None or self._copies.find(play["url"]) is not None
        headers = conditions(play) if has_copy else {}
        try:
            page = await fetch.run(headers)
        except LimitReached as error:
            raise FetchFailed(f"{error}; --{error.limit.replace('_', '-')} allows more", error.status) from None
        except FetchFailed:
            raise
        except Exception as error:
            # Whatever a site manages to set off in a library, the other sites must go on.
            raise FetchFailed(f"the download failed ({type(error).__name__}: {error})") from error
        finally:
            del self._downloading[play["lease"]]
        if page.status == 304 and not (headers and page.url == play["url"]):
            raise FetchFailed("the site answered 304 to a request with no validators", 304)
        if page.status == 206 or not (200 <= page.status < 300 or page.status == 304):
            raise FetchFailed(f"the site answered {page.status}", min(page.status, 599), page.retry_after)
        return page

    async def _observe(self, play: LeasedPlay, fetch: Fetch) -> Observation:
        page = await self._download(play, fetch)
        if page.status == 304:
            return {"status": 304}
        # The next lease is asked for while this page is read and saved, unless pages are piling up at the disk.
        if len(self._tasks) - len(self._downloading) <= self._options.concurrency:
            self._keeper.use_slot(play, False)
            await asyncio.sleep(0)
        body = page.read()
        digest = await _fingerprint(page, body, play["metadata"])
        observation: Observation = {"status": page.status, "fingerprint": digest}
        if play["mode"] == "sync":
            is_own = page.url == (fetch.moved_to or play["url"])
            observation["etag"] = storable(page.headers.get("ETag") if is_own else None)
            observation["last_modified"] = storable(page.headers.get("Last-Modified") if is_own else None)
            if fetch.moved_to:
                observation["moved_to"] = fetch.moved_to
            await self._keep(play, page, body, digest, fetch.moved_to)
        return observation

    async def _keep(self, play: LeasedPlay, page: Download, body: bytes, digest: str, moved_to: str | None) -> None:
        url, path = moved_to or play["url"], None
        if self._copies:
            path = str(await asyncio.to_thread(self._copies.save, url, body, page.headers.get("Content-Type")))
            if moved_to:
                self._copies.remove(play["url"])
        if digest == play["fingerprint"] and not moved_to:
            return
        change = Change(
            url=url,
            change="new" if play["fingerprint"] is None else "moved" if digest == play["fingerprint"] else "changed",
            path=path,
            observed_at=format_time(self._keeper.now()),
            fingerprint=digest,
            metadata=play["metadata"],
            moved_from=play["url"] if moved_to else None,
        )
        self.counts[change["change"]] += 1
        self._on_change(change)


async def _fingerprint(page: Download, body: bytes, metadata: Json | None) -> str:
    digest = partial(fingerprint, body, page.headers.get("Content-Type"), metadata)
    try:
        return digest() if len(body) <= _SMALL_BODY else await asyncio.to_thread(digest)
    except BadSelector as error:
        raise FetchFailed(str(error), page.status) from None
    except Exception as error:
        raise FetchFailed(f"the page cannot be read ({type(error).__name__})", page.status) from error
