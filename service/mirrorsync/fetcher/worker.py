"""The fetch worker: lease, download, save, announce, report. In that order, so that a crash loses no change."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Literal, TypedDict

from mirrorsync.client import AsyncClient
from mirrorsync.client.desk import Desk
from mirrorsync.client.retries import parse_retry_after
from mirrorsync.client.shapes import Json, LeasedPlay, Observation
from mirrorsync.client.validators import conditions, storable
from mirrorsync.fetcher.content import BadSelector, fingerprint
from mirrorsync.fetcher.copies import Copies
from mirrorsync.fetcher.downloads import Download, FetchFailed
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.visits import Visit, Web
from mirrorsync.units import format_time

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
        self._desk = Desk(client, crawl, options.concurrency, options.once)
        self._web = Web(options)
        self._copies: Copies | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._downloading: dict[str, asyncio.Task[None]] = {}

    def stop(self) -> None:
        """Make `run` report what it has, give the rest back and return."""
        self._desk.stop()

    async def run(self) -> None:
        await self._desk.open()
        try:
            self._copies = Copies(self._options.out) if self._options.out else None
            async for play in self._desk.plays():
                task = self._downloading[play["lease"]] = asyncio.create_task(self._play(play))
                self._tasks.add(task)
                task.add_done_callback(self._end)
        except Exception as error:
            self._desk.stop(error)
        finally:
            for task in self._downloading.values():
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            await self._web.downloader.aclose()
            await self._desk.close()

    def _end(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._desk.stop(error)  # Such as a full disk, which every other page would meet too.

    async def _play(self, play: LeasedPlay) -> None:
        on_wait = partial(self._desk.set_aside, play)
        visit = Visit(self._web, play["url"], play["host_delay"], self._desk.crawl["host_delay"], on_wait)
        observation: Observation
        asked = None
        try:
            observation = await self._observe(play, visit)
        except FetchFailed as failure:
            log.warning("%s: %s", play["url"], failure)
            self.counts["failed"] += 1
            observation, asked = {"error": str(failure), "status": failure.status}, failure.retry_after
        # The service counts the delay from the lease, but the site counts it from our last request.
        if pause := max(visit.rest(), asked or 0.0):
            observation["retry_after"] = pause
        if visit.crawl_delay is not None:
            observation["crawl_delay"] = visit.crawl_delay
        observation["lease"] = play["lease"]
        self.counts["fetched"] += 1
        self._desk.report(observation)

    async def _download(self, play: LeasedPlay, visit: Visit) -> Download:
        has_copy = self._copies is None or self._copies.find(play["url"]) is not None
        headers = conditions(play) if has_copy else {}
        try:
            page = await visit.page(headers)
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
            retry_after = parse_retry_after(page.headers.get("Retry-After"))
            raise FetchFailed(f"the site answered {page.status}", min(page.status, 599), retry_after)
        return page

    async def _observe(self, play: LeasedPlay, visit: Visit) -> Observation:
        page = await self._download(play, visit)
        if page.status == 304:
            return {"status": 304}
        # The next lease is asked for while this page is read and saved, unless pages are piling up at the disk.
        if len(self._tasks) - len(self._downloading) <= self._options.concurrency:
            self._desk.set_aside(play, True)
            await asyncio.sleep(0)
        digest = await _fingerprint(page, play["metadata"])
        observation: Observation = {"status": page.status, "fingerprint": digest}
        if play["mode"] == "sync":
            is_own = page.url == (visit.moved_to or play["url"])
            observation["etag"] = storable(page.headers.get("ETag") if is_own else None)
            observation["last_modified"] = storable(page.headers.get("Last-Modified") if is_own else None)
            if visit.moved_to:
                observation["moved_to"] = visit.moved_to
            await self._keep(play, page, digest, visit.moved_to)
        return observation

    async def _keep(self, play: LeasedPlay, page: Download, digest: str, moved_to: str | None) -> None:
        url, path = moved_to or play["url"], None
        if self._copies:
            path = str(await asyncio.to_thread(self._copies.save, url, page.body, page.headers.get("Content-Type")))
            if moved_to:
                self._copies.remove(play["url"])
        if digest == play["fingerprint"] and not moved_to:
            return
        change = Change(
            url=url,
            change="new" if play["fingerprint"] is None else "moved" if digest == play["fingerprint"] else "changed",
            path=path,
            observed_at=format_time(self._desk.now()),
            fingerprint=digest,
            metadata=play["metadata"],
            moved_from=play["url"] if moved_to else None,
        )
        self.counts[change["change"]] += 1
        self._on_change(change)


async def _fingerprint(page: Download, metadata: Json | None) -> str:
    digest = partial(fingerprint, page.body, page.headers.get("Content-Type"), metadata)
    try:
        return digest() if len(page.body) <= _SMALL_BODY else await asyncio.to_thread(digest)
    except BadSelector as error:
        raise FetchFailed(str(error), page.status) from None
    except Exception as error:
        raise FetchFailed(f"the page cannot be read ({type(error).__name__})", page.status) from error
