"""Open connections, kept for the next request to the same site.

httpx's pool looks over all its connections, for each of them, at every request. With dozens open that takes more time
than the rest of a fetch. So each transport here carries one request at a time, and the idle ones wait in a list.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import httpx

from mirrorsync.fetcher.guard import AsyncGuardedTransport, Guard


class Lines:
    def __init__(self, guard: Guard, most_idle: int) -> None:
        self._guard, self._most_idle = guard, most_idle
        self._certificates = httpx.create_ssl_context()
        self._idle: list[tuple[str, AsyncGuardedTransport]] = []

    @asynccontextmanager
    async def to(self, origin: str) -> AsyncIterator[AsyncGuardedTransport]:
        while len(self._idle) > self._most_idle:
            await self._idle.pop(0)[1].aclose()
        place = next((place for place in reversed(range(len(self._idle))) if self._idle[place][0] == origin), None)
        line = AsyncGuardedTransport(self._guard, self._certificates) if place is None else self._idle.pop(place)[1]
        try:
            yield line
        finally:
            self._idle.append((origin, line))

    async def aclose(self) -> None:
        while self._idle:
            await self._idle.pop()[1].aclose()
