"""Makes all the requests of one fetch: robots.txt, the page, its redirects and retries, each in its host's turn."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from mirrorsync.addresses import host_of
from mirrorsync.web import robots
from mirrorsync.web.credentials import Credentials
from mirrorsync.web.download import Download, origin_of
from mirrorsync.web.errors import FetchFailed, LimitReached
from mirrorsync.web.host_throttle import HostThrottle
from mirrorsync.web.options import WebOptions
from mirrorsync.web.redirects import Redirect, redirect_of
from mirrorsync.web.requests import Request, Sender, StaleConnection
from mirrorsync.web.robots_cache import RobotsCache

FORBIDDEN = "robots.txt forbids"
"""The service looks for these words in an error, and leaves such a page out of its host's outage."""

_BUSY = (429, 503)
_MAX_BUSY_RETRIES = 3
_SHORTEST_BUSY_WAIT = 0.5
_MAX_ROBOTS_REDIRECTS = 5


class Downloader:
    """What all the fetches of one process share: connections, the hosts' delays and their robots.txt."""

    def __init__(self, options: WebOptions) -> None:
        self.options = options
        self.sender = Sender(options)
        self.robots = RobotsCache()
        self.throttle = HostThrottle()

    async def aclose(self) -> None:
        await self.sender.aclose()


@dataclass
class Fetch:
    """One fetch of one URL. After `run`, failed or not, its last fields say what it learned on the way."""

    downloader: Downloader
    url: str
    delay_of: Callable[[str], float] = lambda host: 0.0
    """Gives a host's delay, which may change during a wait."""
    sleep: Callable[[float], Awaitable[None]] = asyncio.sleep
    """Makes each wait for a host. It may return early."""
    trusted: bool = False
    """The user typed this address, so it may be private. Trust ends at the first public server."""
    check: Callable[[str], None] = lambda url: None
    """Is given each address before it is asked for, and may raise Unwanted."""
    began_at: tuple[str, ...] = ()
    """For a fetch that another has led to, the addresses on the way. They decide whether a host's headers are sent."""
    is_part: bool = False
    """A script or its data, which a browser loads at once and whatever robots.txt says."""

    crawl_delay: float | None = field(default=None, init=False)
    moved_to: str | None = field(default=None, init=False)
    """Where the permanent redirects at the start of the chain lead."""
    hops: list[Redirect] = field(default_factory=list, init=False)

    def another(self, url: str) -> "Fetch":
        """A fetch of another address that this one needs, under the same rules."""
        return replace(self, url=url, began_at=())

    def onward(self, url: str) -> "Fetch":
        """The fetch of an address that the page forwards to."""
        return replace(self, url=url, began_at=self._way())

    def of_part(self, url: str, page: str) -> "Fetch":
        return replace(self, url=url, began_at=(*self._way(), page), is_part=True, sleep=asyncio.sleep)

    async def run(self, conditions: Mapping[str, str] | None = None, limit: int | None = None) -> Download:
        """Gives the answer at the end of the redirects, whatever its status. `limit` replaces `max_size`."""
        limit = limit or self.downloader.options.max_size
        download = await self._follow(self.url, conditions or {}, limit, self.trusted, is_robots=False)
        if not download.is_whole:
            download.file.close()
            raise LimitReached(f"is over {limit:,} bytes", "max_size", download.status)
        if download.url == self.url:
            self.moved_to = None  # It went away for a cookie, and came back.
        return download

    def remaining_delay(self) -> float:
        """How long any worker must still leave this URL's host alone."""
        return self.downloader.throttle.remaining(host_of(self.url), self._delay(self.url))

    async def _follow(
        self, start: str, conditions: Mapping[str, str], limit: int, trusted: bool, is_robots: bool
    ) -> Download:
        options = self.downloader.options
        url, seconds, is_permanent = start, options.timeout, not is_robots
        is_own_robots = is_robots and host_of(start) == host_of(self.url)
        credentials = Credentials(options, (start,) if is_own_robots else (*self.began_at, self.url))
        max_redirects = _MAX_ROBOTS_REDIRECTS if is_robots else options.max_redirects
        for _ in range(max_redirects + 1):
            if not is_robots:
                self.check(url)
            if not (is_robots or self.is_part):
                await self._consult_robots(url, trusted)
            # The validators belong to the first URL. Another page might match them by chance.
            headers = {**(conditions if url == start else {}), **credentials.headers(url)}
            download = await self._send(Request(url, headers, limit, seconds, trusted, wants_prefix=is_robots))
            if (redirect := redirect_of(download)) is None:
                return download
            download.file.close()
            if not self._pause_for(download):
                raise FetchFailed("redirects, and asks for a long wait first", download.status, download.retry_after)
            credentials.keep_cookies(download)
            url, seconds, trusted = redirect.url, seconds - download.seconds, download.trusted
            if not is_robots:
                self.hops.append(redirect)
            if is_permanent := is_permanent and redirect.is_permanent:
                self.moved_to = url
        raise LimitReached(f"redirects over {max_redirects} times", "max_redirects", download.status)

    async def _send(self, request: Request) -> Download:
        """Sends a request again while the site is busy and names a short wait."""
        for _ in range(_MAX_BUSY_RETRIES):
            download = await self._send_in_turn(request)
            if download.status not in _BUSY or download.retry_after is None or not self._pause_for(download):
                return download
            download.file.close()
        return await self._send_in_turn(request)

    async def _send_in_turn(self, request: Request) -> Download:
        try:
            turn = self.downloader.throttle.turn(host_of(request.url), lambda: self._delay(request.url), self.sleep)
            async with turn as arrived:
                return await self.downloader.sender.send(request, arrived)
        except StaleConnection:
            if request.fresh_connection:
                raise
        return await self._send_in_turn(replace(request, fresh_connection=True))

    def _pause_for(self, download: Download) -> bool:
        """Holds the host back for the answer's Retry-After, if any. False if that is too long to wait out."""
        seconds = download.retry_after or 0.0
        if seconds > self.downloader.options.max_retry_after:
            return False
        shortest = _SHORTEST_BUSY_WAIT if download.status in _BUSY else 0.0
        self.downloader.throttle.pause(host_of(download.url), max(seconds, shortest))
        return True

    async def _consult_robots(self, url: str, trusted: bool) -> None:
        """Learns the site's Crawl-delay, and raises if its robots.txt forbids the URL or cannot be read."""
        origin, is_own_host = origin_of(url), host_of(url) == host_of(self.url)
        if self.downloader.options.robots == "pace":
            if url == self.url and not url.endswith("/robots.txt") and self.downloader.throttle.has_seen(host_of(url)):
                with suppress(FetchFailed):
                    await self.downloader.robots.rules(origin, lambda: self._read_robots(origin, trusted))
            return
        try:
            rules = await self.downloader.robots.rules(origin, lambda: self._read_robots(origin, trusted))
        except FetchFailed as failure:
            if is_own_host:
                raise
            raise FetchFailed(f"redirects to {url}, whose {failure}", 302, failure.retry_after) from None
        if is_own_host:
            self.crawl_delay = rules.crawl_delay
        if not rules.allow(url):
            raise FetchFailed(f"{FORBIDDEN} " + ("it" if url == self.url else f"{url}, where it leads"), 403)

    async def _read_robots(self, origin: str, trusted: bool) -> robots.Rules:
        try:
            download = await self._follow(f"{origin}/robots.txt", {}, robots.MAX_SIZE, trusted, is_robots=True)
        except LimitReached as failure:
            if failure.limit != "max_redirects":
                raise
            return robots.Rules()
        body = download.read()
        if download.status >= 500 or download.status == 429:
            raise FetchFailed(f"the site answered {download.status}", download.status, download.retry_after)
        agent = robots.product_token(self.downloader.options.agent_for(origin))
        return await asyncio.to_thread(robots.parse, body, download.is_whole, agent) if body else robots.Rules()

    def _delay(self, url: str) -> float:
        if self.is_part:
            return 0.0
        return max(self.delay_of(host_of(url)), self.downloader.robots.known_delay(origin_of(url)))

    def _way(self) -> tuple[str, ...]:
        return *self.began_at, self.url, *(hop.url for hop in self.hops)
