"""A service with tokens on, a crawl that has learned something, and a browser whose console must stay clean."""

from contextlib import ExitStack

import pytest

from mirrorsync.server import running
from tests.support.browser import NoBrowser, chromium
from tests.support.databases import skip_outside_ci
from tests.support.remote import START, RemoteService, pages


@pytest.fixture
def guarded(tmp_path):
    url = f"sqlite:///{tmp_path}/guarded.db"
    with running(url, "the admin's; token") as address:
        remote = RemoteService(address, url, "the admin's; token")
        remote.token = "the admin's; token"
        with remote.http:
            yield remote


@pytest.fixture(scope="session")
def learn():
    def learned(service):
        """Of its 60 URLs, the first ten change at most fetches and the others never."""
        crawl = service.crawl(budget="240/day", update_every="1d", probe_probability=0.1)
        crawl.add(pages(60), synced_at=START)
        crawl.follow_plan(86_400, 5, lambda url, at: float(url in pages(10) and int(at) % 4 > 0))
        crawl.page = f"/crawls/{crawl.name}"
        return crawl

    return learned


@pytest.fixture(scope="module")
def browser():
    # Playwright runs an event loop in this thread, which must not outlive these tests.
    with ExitStack() as stack:
        try:
            yield stack.enter_context(chromium())
        except NoBrowser as error:
            skip_outside_ci(str(error))


@pytest.fixture
def page(browser):
    """Chromium logs each answer of 400 and up. A test takes those that it expects from `page.errors`."""
    with browser.new_context() as context:
        page = context.new_page()
        page.errors = []
        page.on("console", lambda message: message.type in ("error", "warning") and page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("dialog", lambda dialog: (page.errors.append("a dialog opened"), dialog.dismiss()))
        yield page
    assert page.errors == []
