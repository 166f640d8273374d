"""Makes the read of a site: finds where its address leads, and hands in its start page and its sitemaps."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay, Observation
from mirrorsync.content.links import Outlinks
from mirrorsync.fetcher.downloads import download
from mirrorsync.fetcher.list_plays import hand_in, refusal_fails_the_read, source_limit
from mirrorsync.fetcher.page_links import outlinks_of
from mirrorsync.readers import Listing
from mirrorsync.readers.discovery import listing_at, sitemaps_of
from mirrorsync.readers.items import Absent, Unreadable
from mirrorsync.sites.scope import Landing, folder_of, is_in, landing_of
from mirrorsync.sites.spellings import without_tracking
from mirrorsync.web.download import Download
from mirrorsync.web.downloader import FORBIDDEN, Fetch
from mirrorsync.web.errors import FetchFailed

# These threads wait for the event loop, which needs its own pool free.
_SEARCH_THREADS = ThreadPoolExecutor(16, "sitemaps")
_MAX_FORWARDS = 3


class _Start(NamedTuple):
    landing: Landing
    has_links: bool


async def read_site(keeper: LeaseKeeper, play: LeasedPlay, fetch: Fetch) -> Observation:
    site, failure = play["site"], None
    with keeper.interruptible():
        try:
            start = await _start_of(play, fetch)
        except FetchFailed as error:
            if error.status is None:
                raise
            # A folder may have no page of its own, or a broken one, and still have a sitemap.
            folder, failure = site["folder"] or folder_of(play["url"]), error
            start = _Start(Landing(folder, site["home"] or play["url"]), has_links=False)
        if isinstance(start, Listing):
            await hand_in(keeper, play, start, 200)
            return {"status": 200}
        folder, page, is_permanent = start.landing
        if not (failure and site["folder"]):
            with refusal_fails_the_read(200):
                located = await keeper.ask(
                    lambda client: client.locate_site(keeper.name, play["lease"], folder, page, is_permanent)
                )
            if not located["is_accepted"]:
                return {"status": 304}  # The service waits to see whether the site has really moved.
        listing = Listing(urls=[] if failure else [{"url": without_tracking(page)}])
        try:
            listing.sources = [{"url": url} for url in await _sitemaps(fetch, folder, start.has_links)]
        except Unreadable as error:
            listing.error = f"{error}; its links are followed meanwhile"
        if failure and not (listing.sources and failure.status in (403, 404, 410)):
            listing.error = str(failure)
        await hand_in(keeper, play, listing, (failure and failure.status) or 200)
    return {"status": 200}


async def _start_of(play: LeasedPlay, fetch: Fetch) -> _Start | Listing:
    """A site that has moved is read at its new home. If that is no more, the move may have been taken back."""
    home, folder = play["site"]["home"], play["site"]["folder"]
    if home and folder:
        try:
            return await _follow(fetch.another(home), folder)
        except FetchFailed as failure:
            if failure.status not in (None, 404, 410):
                raise
    return await _follow(fetch, folder_of(play["url"]))


async def _follow(first: Fetch, folder: str) -> _Start | Listing:
    """Follows redirects, and the pages that do nothing but forward. The address may turn out to be a list."""
    fetch, hops, found = first, [], Outlinks()
    for _ in range(_MAX_FORWARDS + 1):
        answer, body = await download(fetch, {}, source_limit(fetch))
        hops += [(hop.url, hop.is_permanent) for hop in fetch.hops]
        if listing := await asyncio.to_thread(listing_at, body, answer.url, answer.content_type):
            return listing
        found = await asyncio.to_thread(outlinks_of, answer, body, fetch.downloader.options)
        if not found.forward or any(link != found.forward and is_in(folder, link) for link in found.links):
            break
        fetch = fetch.onward(found.forward)
        hops.append((fetch.url, False))
    landing = landing_of(first.url, folder, hops, list(found.links))
    return _Start(landing, any(is_in(landing.folder, link) for link in found.links))


async def _sitemaps(fetch: Fetch, folder: str, has_links: bool) -> list[str]:
    downloads = _DownloadsForThread(fetch)
    try:
        return await asyncio.wrap_future(_SEARCH_THREADS.submit(sitemaps_of, folder, downloads, not has_links))
    finally:
        downloads.close()


class _DownloadsForThread:
    """Lends the worker's downloader to the readers, which block. So the guard and the host's delay are the worker's."""

    def __init__(self, fetch: Fetch) -> None:
        self._fetch, self._loop = fetch, asyncio.get_running_loop()
        self._under_way: Future[Download] | None = None
        self._is_closed = False

    @contextmanager
    def open(self, url: str, *, limit: int | None = None, trusted: bool = False) -> Iterator[Download]:
        if self._is_closed:
            raise asyncio.CancelledError
        run = self._fetch.another(url).run(limit=source_limit(self._fetch))
        self._under_way = asyncio.run_coroutine_threadsafe(run, self._loop)
        try:
            answer = self._under_way.result()
        except FetchFailed as failure:
            if FORBIDDEN in str(failure):
                raise Absent("is forbidden by robots.txt") from None
            raise
        with answer.file:
            yield answer

    def close(self) -> None:
        self._is_closed = True
        if self._under_way:
            self._under_way.cancel()
