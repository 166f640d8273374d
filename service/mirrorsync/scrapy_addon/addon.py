"""A Scrapy add-on: the spider's requests come from leases, and each outcome is reported.

Everything runs on the reactor's asyncio loop, and only the reading of a large page leaves it, for a thread.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import partial
from typing import Any, Self

from scrapy import Request, signals
from scrapy.crawler import Crawler
from scrapy.exceptions import DontCloseSpider, IgnoreRequest
from scrapy.http import Response
from scrapy.settings import Settings
from scrapy.utils.asyncio import is_asyncio_available
from twisted.python.failure import Failure

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.client import AsyncClient, MirrorSyncError
from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.retries import parse_retry_after
from mirrorsync.client.shapes import Crawl, LeasedPlay, Observation
from mirrorsync.client.validators import conditions, storable
from mirrorsync.fetcher.frameworks import OWN_FAULT, believed_page
from mirrorsync.fetcher.outline import write_memo
from mirrorsync.fetcher.page import Page
from mirrorsync.fetcher.page_checks import PageChecker
from mirrorsync.web.downloader import FORBIDDEN
from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.redirects import is_permanent

__all__ = ["Addon"]

log = logging.getLogger("mirrorsync.scrapy")

_KEY = "mirrorsync"
_NEAR_ENGINE = 10  # After redirects and unpacking, and after every other middleware has seen a callback's output.
_NEAR_SITE = 950  # Before a redirect is followed.


class _NothingToParse(IgnoreRequest):
    """A probe or a 304, which the spider never sees."""


class Addon:
    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._keeper: LeaseKeeper | None = None
        self._feeder: asyncio.Task[None] | None = None
        self._open: dict[str, Observation | None] = {}  # By lease: what was seen, once the download is done.
        self._temporarily_redirected: set[str] = set()
        crawler.signals.connect(self._start, signals.engine_started)
        crawler.signals.connect(self._idle, signals.spider_idle)
        crawler.signals.connect(self._close, signals.spider_closed)
        crawler.signals.connect(self._dropped, signals.request_dropped)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    def update_settings(self, settings: Settings) -> None:
        if not settings.get("MIRRORSYNC_CRAWL"):
            raise ValueError("the MirrorSync add-on needs a crawl; set MIRRORSYNC_CRAWL to its name")
        settings["DOWNLOADER_MIDDLEWARES"][_Downloads] = _NEAR_ENGINE
        settings["DOWNLOADER_MIDDLEWARES"][_Redirects] = _NEAR_SITE
        settings["SPIDER_MIDDLEWARES"][_Callbacks] = _NEAR_ENGINE

    def _start(self) -> None:
        if not is_asyncio_available():
            raise RuntimeError("the MirrorSync add-on needs Scrapy's default asyncio reactor; unset TWISTED_REACTOR")
        self._feeder = asyncio.ensure_future(self._feed())

    async def _feed(self) -> None:
        settings, engine = self._crawler.settings, self._crawler.engine
        assert engine is not None
        reason = "finished"
        try:
            self._client = AsyncClient(settings.get("MIRRORSYNC_SERVER"), settings.get("MIRRORSYNC_TOKEN"), retries=0)
            slots, once = settings.getint("CONCURRENT_REQUESTS") or 16, settings.getbool("MIRRORSYNC_ONCE")
            keeper = LeaseKeeper(self._client, settings["MIRRORSYNC_CRAWL"], slots, once)
            await keeper.open()
            self._keeper, self._checker = keeper, PageChecker(keeper)
            async for play in keeper.plays():
                self._open[play["lease"]] = None
                self._checker.sightings.expect(play)
                try:
                    engine.crawl(self._request(play))
                except Exception as error:
                    log.exception("No request could be made for %s", play["url"])
                    self._fail(play, error, OWN_FAULT)
            if keeper.failure:
                raise keeper.failure
        except MirrorSyncError as error:
            log.error("%s", error)
            reason = "mirrorsync_error"
        if engine.running and (reason != "finished" or engine.spider_is_idle()):
            self._closer = asyncio.ensure_future(engine.close_spider_async(reason=reason))

    def _request(self, play: LeasedPlay) -> Request:
        make: Callable[[LeasedPlay], Request] | None = getattr(self._crawler.spider, "request_for_play", None)
        request = make(play) if make else Request(play["url"])
        # The service decides when a failure is tried again, within the budget.
        request.meta.update({_KEY: play, "dont_retry": True, "dont_cache": True, "allow_offsite": True})
        request.headers.update(conditions(play))
        return request.replace(dont_filter=True, errback=partial(self._failed, play, request.errback))

    def _failed(self, play: LeasedPlay, errback: Callable[[Failure], Any] | None, failure: Failure) -> Any:
        if isinstance(failure.value, _NothingToParse):
            return None
        if isinstance(failure.value, IgnoreRequest) and "robots.txt" in str(failure.value):
            self._report(play["lease"], {"error": f"{FORBIDDEN} it", "status": 403})
        self._fail(play, failure.value, 403 if isinstance(failure.value, IgnoreRequest) else None)
        return errback(failure) if errback else failure

    def _dropped(self, request: Request) -> None:
        if play := self._awaited_play(request):
            self._fail(play, IgnoreRequest("the scheduler dropped the request"), OWN_FAULT)

    def _idle(self) -> None:
        # Nothing is under way, so a play that is still open was dropped by a component that tells nobody.
        for lease in list(self._open):
            self._report(lease, {"error": "Scrapy dropped the request", "status": OWN_FAULT})
        if self._feeder and not self._feeder.done():
            raise DontCloseSpider

    async def _close(self) -> None:
        if self._keeper:
            self._keeper.stop()
        if self._feeder:
            await self._feeder
        if self._keeper:
            try:
                await self._keeper.close()
            except MirrorSyncError as error:
                log.error("%s", error)
            await self._client.aclose()

    def _awaited_play(self, request: Request) -> LeasedPlay | None:
        """The request's play, unless its page has come. A link that a spider follows may carry a copy of the meta."""
        play: LeasedPlay | None = request.meta.get(_KEY)
        return play if play and self._open.get(play["lease"], True) is None else None

    async def _downloaded(self, play: LeasedPlay, request: Request, response: Response) -> None:
        """Reports an answer that the spider is not to see, and keeps the observation of one that it is."""
        lease, status = play["lease"], response.status
        etag, date = (storable(_header(response, name)) for name in ("ETag", "Last-Modified"))
        if status == 304 and any(name in request.headers for name in conditions(play)):
            self._report(lease, {"status": 304, "etag": etag or None, "last_modified": date or None})
            raise _NothingToParse
        if status != 304 and not 200 <= status < 300:
            retry_after = parse_retry_after(_header(response, "Retry-After"), _header(response, "Date"))
            self._report(lease, {"status": min(status, 599), "retry_after": retry_after})
            return
        try:
            page, seen, is_changed = await self._believed_page(play, response)
        except FetchFailed as failure:
            log.warning("%s: %s", play["url"], failure)
            self._report(lease, {"error": str(failure), "status": status})
            raise IgnoreRequest(str(failure)) from None
        if play["mode"] == "probe":
            self._report(lease, seen)
            raise _NothingToParse
        is_own = lease not in self._temporarily_redirected and "meta refresh" not in request.meta.get(
            "redirect_reasons", ()
        )
        seen.update({"etag": etag if is_own else "", "last_modified": date if is_own else ""})
        seen.update({"title": page.view.title, "memo": write_memo(play, self._crawl, page)})
        if is_own and request.meta.get("redirect_urls") and page.url != play["url"]:
            seen["moved_to"] = page.url
        request.meta["mirrorsync_changed"] = is_changed
        self._checker.sightings.arrived(lease)
        self._open[lease] = seen

    async def _believed_page(self, play: LeasedPlay, response: Response) -> tuple[Page, Observation, bool]:
        url = play["url"]
        with suppress(BadUrl):
            url = normalise(response.url) if response.url != Request(url).url else url
        content_type = _header(response, "Content-Type")
        return await believed_page(self._checker, self._crawl, play, url, response.status, content_type, response.body)

    @property
    def _crawl(self) -> Crawl:
        assert self._keeper is not None
        return self._keeper.crawl

    def _fail(self, play: LeasedPlay, error: BaseException | None, status: int | None) -> None:
        self._report(play["lease"], {"error": f"{type(error).__name__}: {error}", "status": status})

    def _report(self, lease: str, observation: Observation) -> None:
        if self._keeper and lease in self._open:
            del self._open[lease]
            self._temporarily_redirected.discard(lease)
            self._checker.sightings.arrived(lease)
            self._keeper.report({**observation, "lease": lease})


class _Middleware:
    def __init__(self, addon: Addon) -> None:
        self._addon = addon

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        addon = crawler.get_addon(Addon)
        assert addon is not None
        return cls(addon)


class _Downloads(_Middleware):
    def process_request(self, request: Request) -> None:
        # Scrapy would drop the request for an offsite robots.txt, and then take every page as allowed.
        if request.meta.get("dont_obey_robotstxt") and request.url.endswith("/robots.txt"):
            request.meta["allow_offsite"] = True
        # The validators belong to the leased URL. Another page might match them by chance.
        if (play := request.meta.get(_KEY)) and "redirect_urls" in request.meta:
            for name in conditions(play):
                request.headers.pop(name, None)

    async def process_response(self, request: Request, response: Response) -> Response:
        if play := self._addon._awaited_play(request):
            await self._addon._downloaded(play, request, response)
        return response


class _Redirects(_Middleware):
    """Notes a temporary redirect. Scrapy keeps a redirect's status, but not its Cache-Control."""

    def process_response(self, request: Request, response: Response) -> Response:
        play, status = self._addon._awaited_play(request), response.status
        if play and 300 <= status < 400 and not is_permanent(status, _header(response, "Cache-Control")):
            self._addon._temporarily_redirected.add(play["lease"])
        return response


class _Callbacks(_Middleware):
    """A sync is reported only when its callback has ended, so a page that could not be parsed is fetched again."""

    async def process_spider_output(self, response: Response, result: AsyncIterator[Any]) -> AsyncIterator[Any]:
        async for item in result:
            yield item
        if (play := response.meta.get(_KEY)) and (seen := self._addon._open.get(play["lease"])):
            self._addon._report(play["lease"], seen)

    def process_spider_exception(self, response: Response, exception: Exception) -> None:
        if play := response.meta.get(_KEY):
            self._addon._fail(play, exception, response.status)


def _header(response: Response, name: str) -> str | None:
    value = response.headers.get(name)
    return None if value is None else value.decode("latin-1")
