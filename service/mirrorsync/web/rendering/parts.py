"""Downloads the scripts and the data that a page asks for."""

from collections.abc import Mapping
from typing import NamedTuple

from mirrorsync.web.downloader import Fetch

_FORWARDED = ("accept", "authorization", "cookie", "x-")
_DROPPED = ("content-encoding", "content-length", "transfer-encoding", "set-cookie", "link", "refresh")
_VALIDATORS = {"etag": "if-none-match", "last-modified": "if-modified-since"}
_MAX_KEPT_BYTES = 32 * 2**20


class Part(NamedTuple):
    status: int
    headers: dict[str, str]
    body: bytes


class Parts:
    """A site's pages share their scripts, so those are kept, and asked for on condition that they have changed."""

    def __init__(self) -> None:
        self._scripts: dict[str, Part] = {}

    async def download(self, fetch: Fetch, asked_with: Mapping[str, str], is_script: bool) -> Part:
        """Raises FetchFailed if there is no usable answer."""
        headers = {name: value for name, value in asked_with.items() if name.startswith(_FORWARDED)}
        headers.pop("accept-encoding", None)
        if kept := self._scripts.get(fetch.url):
            headers |= {asked: kept.headers[name] for name, asked in _VALIDATORS.items() if name in kept.headers}
        answer = await fetch.run(headers)
        body = answer.read()
        if kept and answer.status == 304:
            return kept
        passed = {name: value for name, value in answer.headers.items() if name not in _DROPPED}
        # With no such header, Playwright would let any page read the answer.
        part = Part(answer.status, {"access-control-allow-origin": "https://nobody.invalid", **passed}, body)
        if is_script and answer.status == 200 and answer.url == fetch.url and _VALIDATORS.keys() & passed:
            self._scripts[fetch.url] = part
            while sum(len(each.body) for each in self._scripts.values()) > _MAX_KEPT_BYTES:
                del self._scripts[next(iter(self._scripts))]
        return part
