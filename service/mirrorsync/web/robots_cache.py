"""Remembers the robots.txt rules of the sites seen lately."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from weakref import WeakValueDictionary

from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.robots import Rules

_LIFETIME = 6 * 3600.0
_FAILURE_LIFETIME = 20.0  # Shorter than the service's first backoff, so that a retry asks again.
_MAX_BYTES = 16 * 2**20
_ENTRY_BYTES = 256


class RobotsCache:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._known: dict[str, tuple[float, Rules | FetchFailed]] = {}
        self._bytes = 0
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def rules(self, origin: str, read: Callable[[], Awaitable[Rules]]) -> Rules:
        """The origin's rules, from `read` if they have expired. Raises FetchFailed while the file is unreachable."""
        async with self._locks.setdefault(origin, asyncio.Lock()):
            expires_at, known = self._known.get(origin, (0.0, None))
            if known is None or expires_at <= self._clock():
                try:
                    known, lifetime = await read(), _LIFETIME
                except FetchFailed as failure:
                    # An older copy stands in for a file that cannot be reached (RFC 9309, section 2.4).
                    known = known if isinstance(known, Rules) else failure.with_traceback(None)
                    lifetime = _FAILURE_LIFETIME
                expires_at = self._clock() + lifetime
            self._keep(origin, expires_at, known)
        if isinstance(known, FetchFailed):
            raise FetchFailed(f"robots.txt cannot be read: {known}", known.status, known.retry_after)
        return known

    def known_delay(self, origin: str) -> float:
        _, known = self._known.get(origin, (0.0, None))
        return known.crawl_delay if isinstance(known, Rules) else 0.0

    def _keep(self, origin: str, expires_at: float, known: Rules | FetchFailed) -> None:
        if origin in self._known:
            self._forget(origin)
        self._known[origin] = (expires_at, known)
        self._bytes += _size(known)
        while self._bytes > _MAX_BYTES:
            self._forget(next(iter(self._known)))

    def _forget(self, origin: str) -> None:
        self._bytes -= _size(self._known.pop(origin)[1])


def _size(known: Rules | FetchFailed) -> int:
    return _ENTRY_BYTES + (known.size if isinstance(known, Rules) else 0)
