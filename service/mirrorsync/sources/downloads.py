"""Downloads of sources, within limits of size and time. A public site cannot lead to a private address."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

import httpx
from ada_url import join_url

from mirrorsync.addresses import normalise
from mirrorsync.sources.items import Absent, Unreadable, quoted
from mirrorsync.sources.streams import MAX_BYTES
from mirrorsync.web.guard import Guard, GuardedTransport

_MAX_REDIRECTS = 10
_MAX_SECONDS = 600.0
_MAX_SILENCE = 30.0
_IN_MEMORY = 2**23


class Download(NamedTuple):
    body: IO[bytes]
    url: str  # After redirects.
    charset: str | None
    trusted: bool  # What it names may be private.


class Downloads:
    def __init__(self, guard: Guard) -> None:
        self._guard = guard
        self._transports = {
            False: GuardedTransport(guard),
            True: GuardedTransport(Guard(allow_private=True, resolve=guard.resolve)),
        }
        self._headers = {
            "User-Agent": f"MirrorSync/{version('mirrorsync')}",
            "Accept-Encoding": "gzip",
            "Accept": "*/*",
        }

    def close(self) -> None:
        for transport in self._transports.values():
            transport.close()

    @contextmanager
    def open(self, url: str, trusted: bool) -> Iterator[Download]:
        """The body is saved whole, so that no connection waits on a slow consumer. It stays packed."""
        with SpooledTemporaryFile(_IN_MEMORY) as body:
            try:
                download = self._save(url, trusted, body)
            except httpx.TimeoutException:
                raise Unreadable(f"sent nothing for {_MAX_SILENCE:.0f} seconds; try again later") from None
            except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
                raise Unreadable(f"could not be fetched: {error or type(error).__name__}") from None
            body.seek(0)
            yield download

    def _save(self, url: str, trusted: bool, body: IO[bytes]) -> Download:
        deadline = time.monotonic() + _MAX_SECONDS
        limits = {"timeout": httpx.Timeout(_MAX_SILENCE).as_dict()}
        for _ in range(_MAX_REDIRECTS + 1):
            request = httpx.Request("GET", url, headers=self._headers, extensions=limits)
            with closing(self._transports[trusted].handle_request(request)) as response:
                # Trust ends at the first public server, judged by the address that really answered.
                peer = response.extensions["network_stream"].get_extra_info("server_addr")
                trusted = trusted and bool(peer) and not self._guard.is_allowed(peer[0])
                if not response.has_redirect_location:
                    _check(response)
                    for chunk in response.iter_raw():
                        body.write(chunk)
                        if body.tell() > MAX_BYTES or time.monotonic() > deadline:
                            raise _too_large()
                    return Download(body, url, response.charset_encoding, trusted)
            try:
                url = normalise(join_url(url, response.headers["location"]))
            except ValueError:
                raise Unreadable(
                    f"redirects to {quoted(response.headers['location'])}, which is no web address"
                ) from None
        raise Unreadable(f"redirects over {_MAX_REDIRECTS} times; give its final address")


def _check(response: httpx.Response) -> None:
    status = response.status_code
    answer = f"answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if 400 <= status < 500 and status != 429:
        raise Absent(f"{answer}; check the address, or download it yourself and give the file")
    if status != 200:
        raise Unreadable(f"{answer}; try again later")
    length = response.headers.get("content-length", "")
    if length.isdecimal() and int(length) > MAX_BYTES:
        raise _too_large()


def _too_large() -> Unreadable:
    limits = f"{MAX_BYTES // 2**20:,} MiB or {_MAX_SECONDS:.0f} seconds"
    return Unreadable(f"takes over {limits}; download it yourself and give the file")
