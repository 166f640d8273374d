"""All the requests of one play: robots.txt, the page and its redirects, each in its host's turn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from mirrorsync.addresses import host_of
from mirrorsync.fetcher import robots
from mirrorsync.fetcher.downloads import Download, Downloader, FetchFailed
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.turns import Turns

_PERMANENT = (301, 308)


class Web:
    """What the visits of one worker share."""

    def __init__(self, options: FetchOptions) -> None:
        self.options = options
        self.downloader = Downloader(options)
        self.robots = robots.Robots(options.user_agent)
        self.turns = Turns()


@dataclass
class Visit:
    web: Web
    url: str
    host_delay: float
    """The delay that the service keeps on this URL's host."""
    other_delay: float
    """The delay for other hosts, which a redirect may lead to."""
    on_wait: Callable[[bool], None]

    crawl_delay: float | None = None
    moved_to: str | None = None

    async def page(self, conditions: Mapping[str, str]) -> Download:
        """The answer at the end of the redirects. Waiting for a turn does not count against the time limit."""
        options = self.web.options
        url, seconds, is_permanent = self.url, options.timeout, True
        for _ in range(options.max_redirects + 1):
            await self._ask_permission(url)
            # The validators belong to this URL. Another page might match them by chance.
            download = await self._get(url, conditions if url == self.url else {}, options.max_size, seconds)
            if not download.is_whole:
                raise FetchFailed(f"is over {options.max_size:,} bytes; --max-size allows more", download.status)
            if not download.is_redirect:
                return download
            url, seconds = download.target(), seconds - download.seconds
            if is_permanent := is_permanent and download.status in _PERMANENT:
                self.moved_to = None if url == self.url else url
        raise FetchFailed(f"redirects over {options.max_redirects} times; --max-redirects allows more", download.status)

    def rest(self) -> float:
        """How long any worker must still leave this URL's host alone."""
        return self.web.turns.remaining(host_of(self.url), self._delay(self.url))

    async def _ask_permission(self, url: str) -> None:
        seconds = self.web.options.timeout

        async def get(address: str) -> Download:
            nonlocal seconds
            download = await self._get(address, {}, robots.MAX_SIZE, seconds)
            seconds -= download.seconds
            return download

        try:
            rules = await self.web.robots.rules(url, get)
        except FetchFailed as failure:
            if host_of(url) == host_of(self.url):
                raise
            # The status keeps another site's trouble from counting against this one.
            raise FetchFailed(f"redirects to {url}, whose {failure}", 302, failure.retry_after) from None
        if host_of(url) == host_of(self.url):
            self.crawl_delay = rules.crawl_delay
        if not rules.allow(url):
            raise FetchFailed("robots.txt forbids " + ("it" if url == self.url else f"{url}, where it leads"), 403)

    async def _get(self, url: str, headers: Mapping[str, str], limit: int, seconds: float) -> Download:
        async with self.web.turns.take(host_of(url), self._delay(url), self.on_wait) as arrived:
            return await self.web.downloader.get(url, headers, limit, seconds, arrived)

    def _delay(self, url: str) -> float:
        given = self.host_delay if host_of(url) == host_of(self.url) else self.other_delay
        return max(given, self.web.robots.known_delay(url))
