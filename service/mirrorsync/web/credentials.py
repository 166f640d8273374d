"""Decides which cookies and secrets go with each request of one fetch."""

from collections.abc import Sequence

import httpx

from mirrorsync.addresses import host_of
from mirrorsync.web.download import Download, origin_of
from mirrorsync.web.options import WebOptions


class Credentials:
    """Cookies last for one fetch. A host's headers go only to a fetch that began there and has not left it."""

    def __init__(self, options: WebOptions, way: Sequence[str]) -> None:
        """`way` holds the addresses that have led here, from the first."""
        self._options, self._last_url, self._has_left = options, way[0], False
        self._cookies: httpx.Cookies | None = None
        for url in way:
            self._go_to(url)

    def _go_to(self, url: str) -> None:
        is_downgrade = self._last_url.startswith("https:") and url.startswith("http:")
        self._has_left = self._has_left or is_downgrade or host_of(url) != host_of(self._last_url)
        self._last_url = url

    def headers(self, url: str) -> dict[str, str]:
        self._go_to(url)
        origin = origin_of(url)
        headers = {"user-agent": self._options.agent_for(origin)}
        if not self._has_left:
            headers.update(self._options.headers_for(origin))
        if self._cookies:
            request = httpx.Request("GET", url, cookies=self._cookies)
            if (cookies := request.headers.get("Cookie", "")) and cookies.isascii():
                headers["cookie"] = "; ".join(filter(None, (headers.get("cookie"), cookies)))
        return headers

    def keep_cookies(self, download: Download) -> None:
        if "Set-Cookie" in download.headers:
            self._cookies = self._cookies or httpx.Cookies()
            request = httpx.Request("GET", download.url)
            self._cookies.extract_cookies(httpx.Response(download.status, headers=download.headers, request=request))
