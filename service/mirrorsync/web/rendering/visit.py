"""One page in the browser: answers its requests, and waits until its scripts have built it."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from playwright.async_api import BrowserContext, Error, Page, Request, Route

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.sites.scope import site_of
from mirrorsync.web.download import Download
from mirrorsync.web.downloader import Fetch
from mirrorsync.web.errors import FetchFailed, LimitReached, Unwanted
from mirrorsync.web.rendering.parts import Parts

_DOWNLOADED = ("script", "xhr", "fetch")
_MAX_PARTS = 300
_PAGES_OF_PARTS = 5  # All parts together may be so many times the size that one may have.
_LOOK_EVERY, _QUIET, _LONGEST_UNREST = 0.1, 0.5, 5.0
_LITTLE_TEXT = 40
_TEXT_LENGTH = "document.body ? document.body.innerText.trim().length : 0"


class Forwarded(Exception):
    """A script has sent the reader to another page."""

    def __init__(self, url: str) -> None:
        self.url = url


class Visit:
    def __init__(self, fetch: Fetch, parts: Parts, answer: Download, body: bytes) -> None:
        self._fetch, self._parts, self._answer, self._body = fetch, parts, answer, body
        self._limit = fetch.downloader.options.max_size
        self._page: Page | None = None
        self._downloads: set[asyncio.Task[object] | None] = set()
        self._requests = self._bytes = 0
        self._ended: asyncio.Future[Exception] = asyncio.get_running_loop().create_future()

    async def run(self, context: BrowserContext) -> bytes:
        """The page's HTML once it is built. Raises FetchFailed or Forwarded."""
        await context.route("**/*", self._answer_request)
        self._page = page = await context.new_page()
        context.on("page", lambda _: self._opened_a_window())
        page.on("download", lambda _: self._end(FetchFailed("its scripts start a download", self._answer.status)))
        building = asyncio.ensure_future(self._build(page))
        try:
            outcomes: list[asyncio.Future[Any]] = [building, self._ended]
            await asyncio.wait(outcomes, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in filter(None, (building, *self._downloads)):
                task.cancel()
            await asyncio.gather(building, return_exceptions=True)
        if self._ended.done():
            raise self._ended.result()
        if len(html := building.result().encode(errors="replace")) > self._limit:
            raise LimitReached(f"is over {self._limit:,} bytes once rendered", "max_size", self._answer.status)
        return html

    async def _build(self, page: Page) -> str:
        """A page is built when its text has stood still for a moment. One that is empty or restless gets longer."""
        await page.goto(self._answer.url, timeout=0)
        loaded_at = changed_at = time.monotonic()
        before = None
        while True:
            state, now = (await page.evaluate(_TEXT_LENGTH), self._requests), time.monotonic()
            if state != before or self._downloads:
                before, changed_at = state, now
            has_text, is_late = state[0] >= _LITTLE_TEXT, now - loaded_at > _LONGEST_UNREST
            if (has_text and now - changed_at >= _QUIET) or (is_late and self._is_worth_keeping(has_text)):
                return await page.content()
            await asyncio.sleep(_LOOK_EVERY)

    def _is_worth_keeping(self, has_text: bool) -> bool:
        """An empty page waits for its data, and a full one does not wait for a request that is held open."""
        return has_text or not self._downloads

    def _opened_a_window(self) -> None:
        self._end(FetchFailed("its scripts open a window", self._answer.status))

    def _end(self, outcome: Exception) -> None:
        if not self._ended.done():
            self._ended.set_result(outcome)

    async def _answer_request(self, route: Route, request: Request) -> None:
        with suppress(Error):  # The page may be closed by now.
            try:
                url = normalise(request.url)
            except BadUrl:
                await route.abort()
                return
            if request.is_navigation_request():
                await self._navigate(route, request, url)
            elif request.resource_type == "stylesheet":
                await route.fulfill(content_type="text/css")  # Some apps stop if a sheet fails to load.
            elif request.resource_type in _DOWNLOADED and request.method == "GET" and not self._ended.done():
                await self._download(route, request, url)
            else:
                await route.abort()

    async def _navigate(self, route: Route, request: Request, url: str) -> None:
        """Only the page itself is shown. What a frame holds is a page of its own."""
        try:
            is_page = self._page is not None and request.frame == self._page.main_frame
        except Error:  # A new window has no frame yet.
            is_page = False
            self._opened_a_window()
        if is_page and not self._requests:
            self._requests, answer = 1, self._answer
            headers = {"content-type": answer.content_type or "text/html"}
            if cookies := answer.headers.get_list("Set-Cookie"):
                headers["set-cookie"] = "\n".join(cookies)
            await route.fulfill(headers=headers, body=self._body)
            return
        if is_page and request.method == "GET" and url != self._answer.url:
            self._end(Forwarded(url))
        await route.fulfill(status=204)

    async def _download(self, route: Route, request: Request, url: str) -> None:
        self._requests += 1
        self._downloads.add(task := asyncio.current_task())
        try:
            fetch = self._fetch.of_part(url, self._answer.url)
            part = await self._parts.download(fetch, await request.all_headers(), request.resource_type == "script")
            self._bytes += len(part.body)
            if part.status >= 500 or part.status == 429:
                raise FetchFailed(f"the site answered {part.status}")
            await route.fulfill(status=part.status, headers=part.headers, body=part.body)
        except FetchFailed as failure:
            # Without a part of its own site, the page would be saved half built. Others are mostly trackers.
            if site_of(url) == site_of(self._answer.url) and not isinstance(failure, Unwanted):
                self._end(FetchFailed(f"its scripts need {url[:300]}: {failure}", self._answer.status))
            await route.abort()
        finally:
            self._downloads.discard(task)
        if self._requests > _MAX_PARTS:
            self._end(FetchFailed(f"its scripts make over {_MAX_PARTS} requests", self._answer.status))
        if self._bytes > (most := _PAGES_OF_PARTS * self._limit):
            self._end(LimitReached(f"its scripts download over {most:,} bytes", "max_size", self._answer.status))
