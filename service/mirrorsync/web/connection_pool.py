"""Keeps connections open for the next request to the same site.

httpx's pool looks over all its connections, for each of them, at every request. With dozens open that takes more time
than the rest of a fetch. So each transport here carries one request at a time, and the idle ones wait in a list.
"""

import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cached_property

import httpx

from mirrorsync.web.guard import AsyncGuardedTransport, AsyncProxyTransport, Guard


class ConnectionPool:
    def __init__(self, proxy: str | None, max_idle: int) -> None:
        self._proxy, self._max_idle = proxy, max_idle
        self._idle: list[tuple[tuple[str, Guard], httpx.AsyncHTTPTransport]] = []

    @cached_property
    def _certificates(self) -> ssl.SSLContext:
        return httpx.create_ssl_context()

    @asynccontextmanager
    async def connection(self, origin: str, guard: Guard, fresh: bool) -> AsyncIterator[httpx.AsyncHTTPTransport]:
        """Lends a transport that the guard watches. Unless `fresh`, it may hold an open connection to the origin."""
        while len(self._idle) > self._max_idle:
            await self._idle.pop(0)[1].aclose()
        key = (origin, guard)
        places = (place for place in reversed(range(len(self._idle))) if self._idle[place][0] == key)
        if not fresh and (place := next(places, None)) is not None:
            transport = self._idle.pop(place)[1]
        elif self._proxy:
            transport = AsyncProxyTransport(self._proxy, self._certificates)
        else:
            transport = AsyncGuardedTransport(guard, self._certificates)
        try:
            yield transport
        finally:
            self._idle.append((key, transport))

    async def aclose(self) -> None:
        while self._idle:
            await self._idle.pop()[1].aclose()
