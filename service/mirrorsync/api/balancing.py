"""Spreading clients over the processes that share a port.

A connection stays with the process that accepted it, and the kernel may give one process all the busy ones. So one
that has more to do than another ends a connection after its answer, and the client's next one may land elsewhere.
"""

import time
from ctypes import Array, c_int
from dataclasses import dataclass

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SECONDS_BETWEEN_MOVES = 0.05


@dataclass(frozen=True)
class Load:
    under_way: "Array[c_int]"
    """The requests of each process, in shared memory. Each writes only its own number."""
    own: int


class Balancing:
    def __init__(self, app: ASGIApp, load: Load) -> None:
        self._app, self._under_way, self._own, self._moved_at = app, load.under_way, load.own, 0.0
        self._under_way[self._own] = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_or_move(message: Message) -> None:
            if message["type"] == "http.response.start" and self._should_move():
                self._moved_at = time.monotonic()
                message = {**message, "headers": [*message.get("headers", ()), (b"connection", b"close")]}
            await send(message)

        self._under_way[self._own] += 1
        try:
            await self._app(scope, receive, send_or_move)
        finally:
            self._under_way[self._own] -= 1

    def _should_move(self) -> bool:
        is_busier = self._under_way[self._own] > min(self._under_way) + 1
        return is_busier and time.monotonic() >= self._moved_at + _SECONDS_BETWEEN_MOVES
