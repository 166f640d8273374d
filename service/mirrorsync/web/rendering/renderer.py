"""Turns a downloaded page into the HTML that its scripts build."""

import io
import re
from dataclasses import replace

from mirrorsync.units import say_duration
from mirrorsync.web.download import Download, origin_of
from mirrorsync.web.downloader import Fetch
from mirrorsync.web.errors import FetchFailed, LimitReached
from mirrorsync.web.redirects import Redirect
from mirrorsync.web.rendering.browser import Browser
from mirrorsync.web.rendering.parts import Parts

_SCRIPT = re.compile(rb"<script\b|\bonload\s*=", re.IGNORECASE)


class Renderer:
    """All the fetches of a process share one."""

    def __init__(self) -> None:
        self._browser, self._parts = Browser(), Parts()

    async def aclose(self) -> None:
        await self._browser.aclose()

    async def render(self, fetch: Fetch, answer: Download) -> Download:
        """Any answer but a page with scripts stays as it is. A script that forwards counts as a temporary redirect."""
        from mirrorsync.web.rendering.visit import Forwarded

        options = fetch.downloader.options
        for _ in range(options.max_redirects + 1):
            body = answer.read()
            if "html" not in (answer.content_type or "").lower() or not _SCRIPT.search(body):
                return replace(answer, file=io.BytesIO(body))
            try:
                html = await self._built(fetch, answer, body)
            except Forwarded as forward:
                onward = fetch.onward(forward.url)
                answer = await onward.run()
                fetch.hops += [Redirect(forward.url, False), *onward.hops]
            else:
                answer.headers["Content-Type"] = "text/html; charset=utf-8"
                return replace(answer, file=io.BytesIO(html))
        raise LimitReached(f"its scripts forward over {options.max_redirects} times", "max_redirects", answer.status)

    async def _built(self, fetch: Fetch, answer: Download, body: bytes, may_retry: bool = True) -> bytes:
        """Another page may have brought the browser down, so a page gets a second try."""
        from playwright.async_api import Error

        from mirrorsync.web.rendering.visit import Visit

        options = fetch.downloader.options
        try:
            async with self._browser.context(options.agent_for(origin_of(answer.url)), options.timeout) as context:
                return await Visit(fetch, self._parts, answer, body).run(context)
        except TimeoutError:
            took = f"its scripts took over {say_duration(options.timeout)}"
            raise LimitReached(took, "timeout", answer.status) from None
        except Error as error:
            if not may_retry:
                raise FetchFailed(f"the browser failed: {error.message.splitlines()[0]}", answer.status) from None
        return await self._built(fetch, answer, body, may_retry=False)
