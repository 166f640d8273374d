"""robots.txt, by RFC 9309."""

import asyncio
import codecs
import re
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from weakref import WeakValueDictionary

from protego import Protego

from mirrorsync.client.retries import parse_retry_after
from mirrorsync.fetcher.downloads import Download, FetchFailed, origin_of
from mirrorsync.units import DAY

MAX_SIZE = 512 * 1024
_MAX_REDIRECTS = 5
_LIFETIME = 6 * 3600.0
_FAILURE_LIFETIME = 20.0  # Shorter than the service's first backoff, so that a retry asks again.
_CACHE_WEIGHT = 16 * 2**20
_ENTRY_WEIGHT = 256


@dataclass(frozen=True, slots=True)
class Rules:
    """What a site asks of this worker."""

    agent: str
    parsed: Protego | None = None
    size: int = 0

    def allow(self, url: str) -> bool:
        return self.parsed is None or self.parsed.can_fetch(url, self.agent)

    @property
    def crawl_delay(self) -> float:
        delay = self.parsed.crawl_delay(self.agent) if self.parsed else None
        return min(delay, DAY) if delay and delay > 0 else 0.0


def product_token(user_agent: str) -> str:
    """The name that robots.txt knows a crawler by: Bot in "Bot/1.0" and in "Mozilla/5.0 (compatible; Bot/1.0)"."""
    match = re.search(r"compatible;\s*([\w-]+)", user_agent) or re.search(r"([\w-]+)", user_agent)
    return match[1] if match else user_agent


def parse(body: bytes, is_whole: bool, agent: str) -> Rules:
    # Protego reads a byte-order mark as part of the first line, and would then allow everything.
    is_wide = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = body.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    if not is_whole:
        text = text[: max(text.rfind("\n"), text.rfind("\r"), 0)]  # Half a rule says something else.
    return Rules(agent, Protego.parse(text), len(text))


class Robots:
    """The rules of the sites seen lately."""

    def __init__(self, user_agent: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._agent, self._clock = product_token(user_agent), clock
        self._known: dict[str, tuple[float, Rules | FetchFailed]] = {}
        self._weight = 0
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def rules(self, url: str, get: Callable[[str], Awaitable[Download]]) -> Rules:
        """Raises FetchFailed while the file is unreachable, as nothing may be fetched then."""
        origin = origin_of(url)
        async with self._locks.setdefault(origin, asyncio.Lock()):
            expires_at, known = self._known.get(origin, (0.0, None))
            if known is None or expires_at <= self._clock():
                try:
                    known, lifetime = await self._read(f"{origin}/robots.txt", get), _LIFETIME
                except FetchFailed as failure:
                    # An older copy stands in for a file that cannot be reached (section 2.4).
                    known = known if isinstance(known, Rules) else failure.with_traceback(None)
                    lifetime = _FAILURE_LIFETIME
                expires_at = self._clock() + lifetime
            self._keep(origin, expires_at, known)
        if isinstance(known, FetchFailed):
            raise FetchFailed(f"robots.txt cannot be read: {known}", known.status, known.retry_after)
        return known

    def known_delay(self, url: str) -> float:
        _, known = self._known.get(origin_of(url), (0.0, None))
        return known.crawl_delay if isinstance(known, Rules) else 0.0

    async def _read(self, url: str, get: Callable[[str], Awaitable[Download]]) -> Rules:
        for _ in range(_MAX_REDIRECTS + 1):
            download = await get(url)
            if not download.is_redirect:
                break
            url = download.target()
        status = download.status
        if status >= 500 or status == 429:
            retry_after = parse_retry_after(download.headers.get("Retry-After"))
            raise FetchFailed(f"the site answered {status}", status, retry_after)
        if status >= 300:
            return Rules(self._agent)
        return await asyncio.to_thread(parse, download.body, download.is_whole, self._agent)

    def _keep(self, origin: str, expires_at: float, known: Rules | FetchFailed) -> None:
        if origin in self._known:
            self._forget(origin)
        self._known[origin] = (expires_at, known)
        self._weight += _weight(known)
        while self._weight > _CACHE_WEIGHT:
            self._forget(next(iter(self._known)))

    def _forget(self, origin: str) -> None:
        self._weight -= _weight(self._known.pop(origin)[1])


def _weight(known: Rules | FetchFailed) -> int:
    return _ENTRY_WEIGHT + (known.size if isinstance(known, Rules) else 0)
