"""The gap between two requests to a host.

The service spaces leases, but one lease may take several requests: robots.txt, the page, redirects. So each request
waits its turn here.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from mirrorsync.units import DAY

_MOST_HOSTS = 100_000


@dataclass(slots=True)
class _Host:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    asked_at: float = -math.inf


class Turns:
    def __init__(self) -> None:
        self._hosts: dict[str, _Host] = {}

    @asynccontextmanager
    async def take(self, host: str, delay: float, on_wait: Callable[[bool], None]) -> AsyncIterator[Callable[[], None]]:
        """Wait for the host's turn. Call what this yields once the request has reached the site."""
        state = self._state(host)
        is_locked, has_arrived = delay > 0, False

        def arrived() -> None:
            nonlocal has_arrived
            if not has_arrived:
                has_arrived, state.asked_at = True, time.monotonic()
                if is_locked:
                    state.lock.release()

        if is_locked:
            await state.lock.acquire()
        try:
            while (wait := self.remaining(host, delay)) > 0:
                on_wait(True)
                await asyncio.sleep(wait)
                on_wait(False)
            yield arrived
        finally:
            arrived()

    def remaining(self, host: str, delay: float) -> float:
        """Seconds until the host may be asked again."""
        state = self._hosts.get(host)
        return max(state.asked_at + min(delay, DAY) - time.monotonic(), 0.0) if state else 0.0

    def _state(self, host: str) -> _Host:
        state = self._hosts.pop(host, None) or _Host()
        self._hosts[host] = state
        if len(self._hosts) > _MOST_HOSTS:
            del self._hosts[next(iter(self._hosts))]
        return state
