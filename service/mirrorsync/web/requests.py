"""Sends one GET request, within limits on time and size."""

import asyncio
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import IO

import httpx
from socksio import SOCKSError

from mirrorsync.units import say_duration
from mirrorsync.web.bodies import ACCEPTED_ENCODINGS, BadBody, spool, unpack
from mirrorsync.web.connection_pool import ConnectionPool
from mirrorsync.web.download import Download, origin_of
from mirrorsync.web.errors import FetchFailed, LimitReached
from mirrorsync.web.guard import LOOKUP_THREADS
from mirrorsync.web.options import WebOptions

_TRANSIT = 0.25  # A request has reached its site when the answer begins, or so long after it was sent.
_SHORT_BODY = 16_384  # The body of a redirect or an error is read only to keep the connection.
_QUICK_TO_UNPACK = 2**17
_HANG_UPS = (httpx.RemoteProtocolError, httpx.ReadError, httpx.WriteError)


class StaleConnection(FetchFailed):
    """The site closed a connection that had been kept open, and did not answer the request on it."""


@dataclass(frozen=True, slots=True)
class Request:
    url: str
    headers: Mapping[str, str]
    limit: int
    seconds: float
    trusted: bool = False
    fresh_connection: bool = False
    wants_prefix: bool = False
    """Whether the start of a body that is over the limit is of use."""


class Sender:
    def __init__(self, options: WebOptions) -> None:
        self._options = options
        self._guards = {False: options.guard, True: replace(options.guard, allow_private=True)}
        # Bare transports: an httpx client would keep cookies, and grow with each site.
        self._pool = ConnectionPool(options.proxy, max_idle=options.concurrency)
        self._slots = asyncio.Semaphore(options.concurrency)
        self._timeouts = httpx.Timeout(options.max_silence).as_dict()

    async def aclose(self) -> None:
        await self._pool.aclose()

    async def send(self, request: Request, arrived: Callable[[], None]) -> Download:
        """Gives the answer, whatever its status. Calls `arrived` once the request has reached the site."""
        try:
            async with self._slots, asyncio.timeout(request.seconds):
                return await self._exchange(request, arrived)
        except TimeoutError:
            raise LimitReached(f"took over {say_duration(self._options.timeout)}", "timeout") from None
        except httpx.ProxyError as error:
            raise FetchFailed(f"the proxy refused the request: {error}") from None
        except (httpx.TransportError, ssl.SSLError, SOCKSError) as error:
            if isinstance(error, httpx.ReadTimeout) and self._options.max_silence:
                raise FetchFailed(f"sent nothing for {say_duration(self._options.max_silence)}") from None
            cause = str(error) or f"the connection failed ({type(error).__name__})"
            is_proxy = self._options.proxy and isinstance(error, httpx.ConnectError | SOCKSError)
            raise FetchFailed(f"through the proxy: {cause}" if is_proxy else cause) from None

    async def _exchange(self, request: Request, arrived: Callable[[], None]) -> Download:
        began, loop, guard = time.monotonic(), asyncio.get_running_loop(), self._guards[request.trusted]
        is_reused, is_private = True, False

        async def trace(event: str, details: object) -> None:
            nonlocal is_reused
            if event == "http11.send_request_body.complete":
                loop.call_later(_TRANSIT, arrived)
            elif event.endswith("connect_tcp.started"):
                is_reused = False

        headers = {"accept": "*/*", "accept-encoding": ACCEPTED_ENCODINGS, **request.headers}
        try:
            extensions = {"trace": trace, "timeout": self._timeouts}
            message = httpx.Request("GET", request.url, headers=headers, extensions=extensions)
        except (httpx.InvalidURL, UnicodeError) as error:
            raise FetchFailed(f"the address cannot be requested: {error}", 400) from None
        if self._options.proxy:
            is_private = await loop.run_in_executor(
                LOOKUP_THREADS, guard.check_for_proxy, message.url.raw_host.decode()
            )
        async with self._pool.connection(origin_of(request.url), guard, request.fresh_connection) as transport:
            try:
                response = await transport.handle_async_request(message)
            except _HANG_UPS as error:
                if is_reused:
                    raise StaleConnection(str(error) or "the site closed the connection") from None
                raise
            arrived()
            try:
                if request.trusted and not self._options.proxy:
                    peer = response.extensions["network_stream"].get_extra_info("server_addr")
                    is_private = bool(peer) and not guard.is_allowed(peer[0])
                file, is_whole = await _body(response, request)
            finally:
                await response.aclose()
        seconds, trusted = time.monotonic() - began, request.trusted and is_private
        return Download(request.url, response.status_code, response.headers, file, is_whole, seconds, trusted)


async def _body(response: httpx.Response, request: Request) -> tuple[IO[bytes], bool]:
    limit, length = request.limit, response.headers.get("Content-Length", "")
    if not response.is_success:
        if response.status_code == 304 or (length.isdecimal() and int(length) <= _SHORT_BODY):
            (await _receive(response, _SHORT_BODY)).close()
        return spool(), True
    if length.isdecimal() and int(length) > limit and not request.wants_prefix:
        return spool(), False
    packed = await _receive(response, limit)
    size, encoding = packed.tell(), response.headers.get("Content-Encoding", "")
    unpacking = partial(unpack, packed, encoding, limit, size <= limit)
    try:
        return await asyncio.to_thread(unpacking) if encoding and size > _QUICK_TO_UNPACK else unpacking()
    except BadBody as error:
        raise FetchFailed(str(error), response.status_code) from None


async def _receive(response: httpx.Response, limit: int) -> IO[bytes]:
    """Saves the body as it was sent, and stops once that is over the limit."""
    file = spool()
    try:
        async for chunk in response.aiter_raw():
            file.write(chunk)
            if file.tell() > limit:
                break
    except BaseException:
        file.close()
        raise
    return file
