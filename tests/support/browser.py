"""A real Chromium: the one on PATH, or else the one that Playwright has installed."""

import shutil
from contextlib import closing, contextmanager

from playwright.sync_api import Error, sync_playwright


class NoBrowser(Exception):
    pass


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error as error:
            cause = error.message.splitlines()[0]
            raise NoBrowser(f"No Chromium starts. Install one, or run `playwright install chromium`. {cause}") from None
        with closing(browser):
            yield browser
