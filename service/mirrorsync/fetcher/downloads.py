"""One GET request, within limits on time and size."""

import asyncio
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import httpx
from ada_url import join_url

from mirrorsync.addresses import normalise
from mirrorsync.fetcher.bodies import ACCEPTED_ENCODINGS, BadBody, read_body
from mirrorsync.fetcher.lines import Lines
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.units import say_duration

_REDIRECTS = (301, 302, 303, 307, 308)
_TRANSIT = 0.25  # A request has reached its site when the answer begins, or so long after it was sent.
_SHORT_BODY = 16_384  # The body of a redirect or an error is read only to keep the connection.


class FetchFailed(Exception):
    """A fetch gave no page. No status, a 5xx or a 429 counts against the whole host."""

    def __init__(self, message: str, status: int | None = None, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


@dataclass(slots=True)
class Download:
    url: str
    status: int
    headers: httpx.Headers
    body: bytes
    is_whole: bool
    seconds: float

    @property
    def is_redirect(self) -> bool:
        return self.status in _REDIRECTS and "Location" in self.headers

    def target(self) -> str:
        location = self.headers.get_list("Location")[0]
        try:
            return normalise(join_url(self.url, location))
        except ValueError:
            raise FetchFailed(f"redirects to {location[:200]!r}, which cannot be fetched", self.status) from None


def origin_of(url: str) -> str:
    return "/".join(url.split("/", 3)[:3])


class Downloader:
    def __init__(self, options: FetchOptions) -> None:
        # Bare transports: a client would keep cookies, and grow with each site.
        self._lines = Lines(options.guard, most_idle=options.concurrency)
        self._slots = asyncio.Semaphore(options.concurrency)
        self._timeout = options.timeout
        self._headers = {"User-Agent": options.user_agent, "Accept": "*/*", "Accept-Encoding": ACCEPTED_ENCODINGS}

    async def aclose(self) -> None:
        await self._lines.aclose()

    async def get(
        self, url: str, headers: Mapping[str, str], limit: int, seconds: float, arrived: Callable[[], None]
    ) -> Download:
        async def trace(event: str, details: object) -> None:
            if event == "http11.send_request_body.complete":
                asyncio.get_running_loop().call_later(_TRANSIT, arrived)

        try:
            request = httpx.Request("GET", url, headers={**self._headers, **headers}, extensions={"trace": trace})
        except (httpx.InvalidURL, UnicodeError) as error:
            raise FetchFailed(f"the address cannot be requested: {error}", 400) from None
        try:
            async with self._slots, self._lines.to(origin_of(url)) as line, asyncio.timeout(seconds):
                began = time.monotonic()
                response = await line.handle_async_request(request)
                arrived()
                try:
                    body, is_whole = await _body(response, limit)
                finally:
                    await response.aclose()
        except TimeoutError:
            raise FetchFailed(f"took over {say_duration(self._timeout)}; --timeout allows more") from None
        except (httpx.TransportError, ssl.SSLError) as error:
            raise FetchFailed(str(error) or f"the connection failed ({type(error).__name__})") from None
        return Download(url, response.status_code, response.headers, body, is_whole, time.monotonic() - began)


async def _body(response: httpx.Response, limit: int) -> tuple[bytes, bool]:
    if not response.is_success:
        length = response.headers.get("Content-Length", "")
        if response.status_code == 304 or (length.isdecimal() and int(length) <= _SHORT_BODY):
            await read_body(response.aiter_raw(), "", _SHORT_BODY)
        return b"", True
    try:
        return await read_body(response.aiter_raw(), response.headers.get("Content-Encoding", ""), limit)
    except BadBody as error:
        raise FetchFailed(str(error), response.status_code) from None
