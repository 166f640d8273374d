"""Makes a sync or a probe: downloads the page, checks it, compares it, and gives the observation."""

import asyncio
import logging
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay, Observation
from mirrorsync.client.validators import conditions
from mirrorsync.content import page_links, short_diff
from mirrorsync.fetcher.downloads import download, validators
from mirrorsync.fetcher.folder.copies import Copies
from mirrorsync.fetcher.folder.index import Copy
from mirrorsync.fetcher.folder.names import subtype_of
from mirrorsync.fetcher.outline import Memo, Outline, read_memo, write_memo
from mirrorsync.fetcher.page import Page, page_of, read_page
from mirrorsync.fetcher.page_checks import PageChecker
from mirrorsync.fetcher.saving import Saver, Sync
from mirrorsync.patterns import matches_any
from mirrorsync.web.download import Download, origin_of
from mirrorsync.web.downloader import Fetch
from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.robots import product_token

log = logging.getLogger("mirrorsync.worker")

_MAX_LINK_TEXT = 2**22  # Characters, so that a report always fits into a request.


class PagePlays:
    def __init__(self, keeper: LeaseKeeper, copies: Copies | None, saver: Saver) -> None:
        self._keeper, self._copies, self._saver = keeper, copies, saver
        self.checker = PageChecker(keeper)

    async def observe(self, play: LeasedPlay, fetch: Fetch) -> Observation:
        keeper, is_sync = self._keeper, play["mode"] == "sync"
        memo = read_memo(play, keeper.crawl)
        with keeper.interruptible():
            copy = await asyncio.to_thread(self._copies.find, play["url"]) if self._copies else None
            answer, body = await download(fetch, conditions(play) if await self._may_skip(play, copy, memo) else {})
        if answer.status == 304:
            return {"status": 304, **(validators(answer, play["url"]) if is_sync else {})}
        await keeper.download_done(play)
        page = await read_page(
            answer.url, answer.status, answer.content_type, body, play["metadata"], keeper.crawl.get("metadata")
        )
        if page.view.warning:
            log.warning("%s: %s", play["url"], page.view.warning)
        observation: Observation = {"status": page.status, "fingerprint": page.view.fingerprint}
        if is_sync and fetch.moved_to:
            observation["moved_to"] = fetch.moved_to
            if (row := await keeper.find_url(play["url"])) and row["url"] == fetch.moved_to:
                return observation  # The service only checks that an earlier move still holds.

        sync = await self._compare(Sync(play, page, copy, fetch.moved_to), memo)
        if play["fingerprint"] not in (None, page.view.fingerprint) and not sync.differs:
            observation["cost"] = 0
        if is_sync:
            observation.update(validators(answer, fetch.moved_to or play["url"]))
            observation.update(await self._details(sync, answer, fetch))
            await self._saver.save_and_announce(sync)
        return observation

    async def _may_skip(self, play: LeasedPlay, copy: Copy | None, memo: Memo | None) -> bool:
        """Whether a 304 would do: the folder holds what the service knows, and nothing new is wanted of the page."""
        if not memo.is_current if memo else self._keeper.crawl.get("follow"):
            return False
        if self._copies is None:
            return True
        if copy is None or copy.pending or copy.state == "moved" or self._copies.is_outdated(copy):
            return False
        return copy.fingerprint == play["fingerprint"] and await asyncio.to_thread(self._copies.is_intact, copy)

    async def _compare(self, sync: Sync, memo: Memo | None) -> Sync:
        """Fills in how the page differs from the last one. Raises FetchFailed if it is not to be believed."""
        play, page, copy = sync.play, sync.page, sync.copy
        fingerprint = page.view.fingerprint
        if fingerprint == play["fingerprint"] and (copy is None or copy.fingerprint in (None, fingerprint)):
            return sync
        old = await self._old_page(copy, page) if copy else None
        equals_copy = old is not None and old.view.fingerprint == fingerprint
        # Under new rules, or a new release's, the stored fingerprint no longer fits the same page. The copy still does.
        differs = fingerprint != play["fingerprint"] and not (equals_copy and self._is_reported(copy, play, memo))
        is_edit = False
        if differs and not equals_copy:
            before = memo.outline if memo and (memo.is_current or not old) else Outline.of(old) if old else None
            is_edit = await self.checker.check(play, page, before)
        diff = copy.diff if copy and equals_copy else None
        if old and not equals_copy:
            diff = await page.compute(lambda: short_diff(old.view.lines(), page.view.lines())) or None
        is_copy_stale = copy is not None and not equals_copy and copy.fingerprint != fingerprint
        return replace(sync, differs=differs, is_edit=is_edit, is_copy_stale=is_copy_stale, diff=diff)

    def _is_reported(self, copy: Copy | None, play: LeasedPlay, memo: Memo | None) -> bool:
        """Whether the copy is the page that the service's fingerprint was made from."""
        if copy is None or play["fingerprint"] is None or copy.crawl not in (None, self._keeper.name):
            return False
        if copy.fingerprint in (None, play["fingerprint"]):
            return True
        return copy.replaced != play["fingerprint"] and memo is None

    async def _old_page(self, copy: Copy, page: Page) -> Page | None:
        """The copy's download, read by today's rules."""
        assert self._copies is not None
        if (body := await asyncio.to_thread(self._copies.original, copy)) is None:
            return None
        content_type = copy.content_type
        # Of a file that was found with no row, only the extension is known, and not the charset.
        if copy.fingerprint is None and subtype_of(content_type) in ("", subtype_of(page.content_type)):
            content_type = page.content_type
        try:
            return await page_of(copy.url, 200, content_type, body, page.rules)
        except FetchFailed:
            return None  # Or else no later page could ever replace it.

    async def _details(self, sync: Sync, answer: Download, fetch: Fetch) -> Observation:
        """What a sync tells the service besides its fingerprint."""
        page, crawl = sync.page, self._keeper.crawl
        details: Observation = {"memo": write_memo(sync.play, crawl, page)}
        if sync.differs or sync.moved_to:
            details["title"] = page.view.title
        if sync.differs and sync.diff and sync.play["fingerprint"]:
            details["diff"] = sync.diff
        if crawl["follow"]:
            agent = product_token(fetch.downloader.options.agent_for(origin_of(page.url)))
            directives = ", ".join(
                f"*: {value}" if ":" not in value else value for value in answer.headers.get_list("X-Robots-Tag")
            )
            found = await page.compute(lambda: page_links(page.body, page.content_type, page.url, directives, agent))
            links = [link for link in found if matches_any(crawl["follow"], link)]
            fitting = bisect_right(list(accumulate(map(len, links))), _MAX_LINK_TEXT)
            if fitting < len(links):
                log.warning("%s: its links are very long, so only the first %s are followed", page.url, f"{fitting:,}")
            details["links"] = links[:fitting]
        return details
