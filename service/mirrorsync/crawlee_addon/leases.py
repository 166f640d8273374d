"""A request manager for Crawlee: a crawler's requests come from leases, and each outcome is reported."""

import asyncio
import logging
from collections import deque
from contextlib import suppress
from typing import Any

from crawlee import Request, RequestState
from crawlee.crawlers import AbstractHttpCrawler, HttpCrawlingContext
from crawlee.errors import ContextPipelineInterruptedError
from crawlee.request_loaders import RequestManager
from crawlee.statistics import FinalStatistics
from crawlee.storage_clients.models import ProcessedRequest
from crawlee.storages import RequestQueue

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.client import AsyncClient
from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.retries import parse_retry_after
from mirrorsync.client.shapes import LeasedPlay, Observation
from mirrorsync.client.validators import conditions, storable
from mirrorsync.fetcher.frameworks import OWN_FAULT, believed_page
from mirrorsync.fetcher.outline import write_memo
from mirrorsync.fetcher.page_checks import PageChecker
from mirrorsync.web.downloader import FORBIDDEN
from mirrorsync.web.errors import FetchFailed

log = logging.getLogger("mirrorsync.crawlee")

_Crawler = AbstractHttpCrawler[Any, Any, Any]


class Leases(RequestManager):
    """Give it to an HTTP crawler as `request_manager`, and start that with `await leases.run(crawler)`.

    With `once` it fetches what is due and ends. `concurrency` is the most plays under way at a time.
    """

    def __init__(
        self,
        crawl: str,
        *,
        server: str | None = None,
        token: str | None = None,
        once: bool = False,
        concurrency: int = 16,
    ) -> None:
        self._crawl, self._server, self._token, self._once, self._slots = crawl, server, token, once, concurrency
        self._waiting: deque[Request] = deque()
        self._open: dict[str, LeasedPlay] = {}  # By lease, which is its request's unique key.
        self._seen: dict[str, Observation] = {}  # The syncs whose handlers are at work.
        self._feeder: asyncio.Task[None] | None = None
        self._own_requests: RequestQueue | None = None
        self._hooked: _Crawler | None = None
        self._reported = 0

    async def run(self, crawler: _Crawler) -> FinalStatistics:
        """Runs the crawler until it is stopped. Leases that are still open then are given back."""
        if not isinstance(crawler, AbstractHttpCrawler) or await crawler.get_request_manager() is not self:
            raise TypeError("give an HTTP crawler that was made with request_manager=leases, such as a ParselCrawler")
        if self._hooked is not crawler:
            crawler.post_navigation_hook(self._downloaded)
            self._hooked = crawler
        async with AsyncClient(self._server, self._token, retries=0) as client:
            keeper = self._keeper = LeaseKeeper(client, self._crawl, self._slots, self._once)
            await keeper.open()
            self._checker, feeder = PageChecker(keeper), asyncio.create_task(self._feed())
            self._feeder = feeder
            try:
                return await crawler.run()
            finally:
                keeper.stop()
                await asyncio.wait([feeder])
                keeper.stop(feeder.exception())
                self._feeder, self._waiting, self._open, self._seen = None, deque(), {}, {}
                await keeper.close()

    async def _feed(self) -> None:
        async for play in self._keeper.plays():
            self._open[play["lease"]] = play
            # The service decides when a failure is tried again, within the budget.
            request = Request.from_url(play["url"], unique_key=play["lease"], headers=conditions(play), no_retry=True)
            request.user_data["mirrorsync"] = dict(play)  # type: ignore[arg-type]
            self._waiting.append(request)

    async def _downloaded(self, context: HttpCrawlingContext) -> None:
        """Reports an answer that the handler is not to see, and keeps the observation of one that it is."""
        request, response = context.request, context.http_response
        if (play := self._open.get(lease := request.unique_key)) is None:
            return
        url, status, header = play["url"], response.status_code, response.headers.get
        with suppress(BadUrl):
            url = normalise(request.loaded_url or url)
        # After a redirect the validators are another page's, and the empty text clears those that are stored.
        etag, date = (storable(header(name)) if url == play["url"] else "" for name in ("ETag", "Last-Modified"))
        if status == 304 and conditions(play):
            kept = None if url == play["url"] else ""
            self._report(lease, {"status": 304, "etag": etag or kept, "last_modified": date or kept})
            raise ContextPipelineInterruptedError("the page has not changed")
        if status != 304 and not 200 <= status < 300:
            retry_after = parse_retry_after(header("Retry-After"), header("Date"))
            self._report(lease, {"status": min(status, 599), "retry_after": retry_after})
            return
        crawl, body = self._keeper.crawl, await response.read()
        try:
            page, seen, is_changed = await believed_page(
                self._checker, crawl, play, url, status, header("Content-Type"), body
            )
        except FetchFailed as failure:
            log.warning("%s: %s", play["url"], failure)
            self._report(lease, {"error": str(failure), "status": status})
            raise ContextPipelineInterruptedError(str(failure)) from None
        if play["mode"] == "probe":
            self._report(lease, seen)
            raise ContextPipelineInterruptedError("a probe stores nothing")
        request.user_data["mirrorsync_changed"] = is_changed
        seen.update({"title": page.view.title, "memo": write_memo(play, crawl, page)})
        self._checker.sightings.arrived(lease)
        self._seen[lease] = {**seen, "etag": etag, "last_modified": date}

    def _report(self, lease: str, observation: Observation) -> None:
        if self._open.pop(lease, None):
            self._checker.sightings.arrived(lease)
            self._keeper.report({**observation, "lease": lease})
            self._reported += 1

    async def fetch_next_request(self) -> Request | None:
        if self._waiting:
            request = self._waiting.popleft()
            self._checker.sightings.expect(self._open[request.unique_key])
            return request
        return await self._own_requests.fetch_next_request() if self._own_requests else None

    async def mark_request_as_handled(self, request: Request) -> ProcessedRequest | None:
        """A sync is reported only now that its handler has ended, so a page that it failed on is fetched again."""
        if not _is_leased(request):
            return await (await self._own()).mark_request_as_handled(request)
        if (seen := self._seen.pop(request.unique_key, None)) is not None:
            if request.state != RequestState.DONE:
                seen = {"error": "the crawler failed on the page; its log has the cause", "status": OWN_FAULT}
        elif request.state == RequestState.SKIPPED:
            seen = {"error": f"{FORBIDDEN} it", "status": 403}
        else:
            seen = {"error": "the crawler got no answer; its log has the cause"}
        self._report(request.unique_key, seen)
        return None

    async def reclaim_request(self, request: Request, *, forefront: bool = False) -> ProcessedRequest | None:
        if _is_leased(request):
            return await self.mark_request_as_handled(request)
        return await (await self._own()).reclaim_request(request, forefront=forefront)

    async def add_request(self, request: str | Request, *, forefront: bool = False) -> ProcessedRequest | None:
        """What the crawler adds itself goes through Crawlee's usual queue, and is not reported."""
        return await (await self._own()).add_request(request, forefront=forefront)

    async def is_empty(self) -> bool:
        return not self._waiting and (self._own_requests is None or await self._own_requests.is_empty())

    async def is_finished(self) -> bool:
        if self._feeder is None:
            raise RuntimeError("start the crawler with `await leases.run(crawler)`, which takes and reports the leases")
        return self._feeder.done() and (self._own_requests is None or await self._own_requests.is_finished())

    async def get_handled_count(self) -> int:
        return self._reported + (await self._own_requests.get_handled_count() if self._own_requests else 0)

    async def get_total_count(self) -> int:
        own = await self._own_requests.get_total_count() if self._own_requests else 0
        return self._reported + len(self._open) + own

    async def drop(self) -> None:
        """The crawl itself stays."""
        if self._own_requests:
            await self._own_requests.drop()
            self._own_requests = None

    async def _own(self) -> RequestQueue:
        self._own_requests = self._own_requests or await RequestQueue.open()
        return self._own_requests


def _is_leased(request: Request) -> bool:
    """A link that the handler follows may carry a copy of the play, but has a key of its own."""
    play = request.user_data.get("mirrorsync")
    return isinstance(play, dict) and play.get("lease") == request.unique_key
