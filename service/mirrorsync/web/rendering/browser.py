"""The one Chromium of a process. It starts when first needed, and again after it has died or hung."""

import asyncio
import logging
import os
import shutil
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from playwright import async_api as playwright

log = logging.getLogger("mirrorsync.worker")

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
# Whatever escapes the interception of requests, such as a WebSocket or a prefetch, finds no network.
_NO_NETWORK = (
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
)
_PAGES_AT_ONCE = 4
_CLOSE_TIMEOUT = 10.0


class NoBrowser(Exception):
    """No page can be rendered. The message says what to install."""


def find_chromium() -> str:
    if find_spec("playwright") is None:
        raise NoBrowser('--render needs the extra `render`; install it with `pip install ".[render]"` in a clone')
    if (program := next(filter(None, map(shutil.which, _PROGRAMS)), None)) is None:
        raise NoBrowser("--render needs Chromium on the PATH; install it, as with `apt install chromium`")
    return program


class Browser:
    def __init__(self) -> None:
        self._driver: playwright.Playwright | None = None
        self._browser: playwright.Browser | None = None
        self.process_id: int | None = None
        self._lock, self._pages = asyncio.Lock(), asyncio.Semaphore(_PAGES_AT_ONCE)

    @asynccontextmanager
    async def context(self, user_agent: str, timeout: float) -> AsyncIterator["playwright.BrowserContext"]:
        """A profile for one page, with nothing left over from another. The work in it has `timeout` seconds."""
        async with self._pages:
            browser, context, is_closed = await self._running(), None, False
            try:
                async with asyncio.timeout(timeout):
                    context = await browser.new_context(
                        user_agent=user_agent, service_workers="block", accept_downloads=False
                    )
                    yield context
            finally:
                with suppress(Exception):
                    async with asyncio.timeout(_CLOSE_TIMEOUT):
                        if context:
                            await context.close()
                            is_closed = True
                if not is_closed and browser is self._browser:
                    self._kill()
                    await self.aclose()

    async def aclose(self) -> None:
        """The driver ends its browser with it."""
        driver, self._driver, self._browser = self._driver, None, None
        if driver:
            with suppress(Exception):
                async with asyncio.timeout(_CLOSE_TIMEOUT):
                    await driver.stop()

    def _kill(self) -> None:
        """The driver would wait half a minute for a browser that hangs."""
        if self.process_id and self._browser and self._browser.is_connected():
            with suppress(OSError):
                os.kill(self.process_id, getattr(signal, "SIGKILL", signal.SIGTERM))

    async def _running(self) -> "playwright.Browser":
        async with self._lock:
            if self._browser is None or not self._browser.is_connected():
                await self.aclose()
                self._browser = await self._launch()
            return self._browser

    async def _launch(self) -> "playwright.Browser":
        program = find_chromium()
        from playwright.async_api import Error, async_playwright

        self._driver = await async_playwright().start()
        is_root = os.name == "posix" and os.geteuid() == 0
        for has_sandbox in (False,) if is_root else (True, False):
            try:
                # Signals are the worker's, which gives its plays back before it closes the browser.
                browser = await self._driver.chromium.launch(
                    executable_path=program,
                    args=_NO_NETWORK,
                    chromium_sandbox=has_sandbox,
                    handle_sigint=False,
                    handle_sigterm=False,
                )
            except Error as error:
                cause = error.message.partition("\n")[0]
                continue
            processes = await (await browser.new_browser_cdp_session()).send("SystemInfo.getProcessInfo")
            self.process_id = next((each["id"] for each in processes["processInfo"] if each["type"] == "browser"), None)
            if not has_sandbox:
                log.warning("Warning: Chromium has no sandbox here, as under root. Render only sites that you trust.")
            return browser
        raise NoBrowser(f"--render cannot start {program}: {cause}")
