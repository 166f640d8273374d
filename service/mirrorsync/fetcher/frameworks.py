"""What the add-ons for crawling frameworks share: the reading of an answer that the framework has downloaded."""

import logging

from mirrorsync.client.shapes import Crawl, LeasedPlay, Observation
from mirrorsync.fetcher.downloads import UNASKED_304
from mirrorsync.fetcher.outline import read_memo
from mirrorsync.fetcher.page import Page, read_page
from mirrorsync.fetcher.page_checks import PageChecker
from mirrorsync.web.errors import FetchFailed

log = logging.getLogger("mirrorsync.worker")

OWN_FAULT = 400
"""The status of a failure that the user's code caused."""


async def believed_page(
    checker: PageChecker, crawl: Crawl, play: LeasedPlay, url: str, status: int, content_type: str | None, body: bytes
) -> tuple[Page, Observation, bool]:
    """Reads the answer that `url` gave. Raises FetchFailed if it is not the page.

    Gives the page, what is reported of it in any mode, and whether it is new or has changed.
    """
    if status == 304:
        raise FetchFailed(UNASKED_304)
    page = await read_page(url, status, content_type, body, play["metadata"], crawl["metadata"])
    if page.view.warning:
        log.warning("%s: %s", play["url"], page.view.warning)
    seen: Observation = {"status": status, "fingerprint": page.view.fingerprint}
    if page.view.fingerprint == play["fingerprint"]:
        return page, seen, False
    if (memo := read_memo(play, crawl)) and await memo.is_older_reading_of(page):
        return page, {**seen, "cost": 0}, False
    await checker.check(play, page, memo.outline if memo else None)
    return page, seen, True
