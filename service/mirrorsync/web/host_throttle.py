"""Keeps the delay between two requests to a host.

The service spaces leases, but one lease may take several requests: robots.txt, the page, redirects. So each request
waits its turn here.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from mirrorsync.units import DAY

_MAX_HOSTS = 100_000


@dataclass(slots=True)
class _Host:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    asked_at: float = -math.inf
    paused_until: float = -math.inf


class HostThrottle:
    def __init__(self) -> None:
        self._hosts: dict[str, _Host] = {}

    @asynccontextmanager
    async def turn(
        self, host: str, delay: Callable[[], float], sleep: Callable[[float], Awaitable[None]]
    ) -> AsyncIterator[Callable[[], None]]:
        """Waits for the host's turn. Call what this yields once the request has reached the site.

        `sleep` may return early, and then `delay` is asked again.
        """
        state = self._state(host)
        is_locked, has_arrived = delay() > 0, False

        def arrived() -> None:
            nonlocal has_arrived
            if not has_arrived:
                has_arrived, state.asked_at = True, time.monotonic()
                if is_locked:
                    state.lock.release()

        if is_locked:
            await state.lock.acquire()
        try:
            while (wait := self.remaining(host, delay())) > 0:
                await sleep(wait)
        except BaseException:
            if is_locked:
                state.lock.release()
            raise
        try:
            yield arrived
        finally:
            arrived()

    def remaining(self, host: str, delay: float) -> float:
        """Seconds until the host may be asked again."""
        state = self._hosts.get(host)
        if state is None:
            return 0.0
        return max(max(state.asked_at + min(delay, DAY), state.paused_until) - time.monotonic(), 0.0)

    def pause(self, host: str, seconds: float) -> None:
        """Holds back every request to the host, as a Retry-After asks."""
        state = self._state(host)
        state.paused_until = max(state.paused_until, time.monotonic() + seconds)

    def has_seen(self, host: str) -> bool:
        return host in self._hosts

    def _state(self, host: str) -> _Host:
        state = self._hosts.pop(host, None) or _Host()
        self._hosts[host] = state
        if len(self._hosts) > _MAX_HOSTS:
            del self._hosts[next(iter(self._hosts))]
        return state
