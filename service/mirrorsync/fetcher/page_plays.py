"""Makes a sync or a probe: downloads the page, checks it, compares it, and gives the observation."""

import asyncio
import logging
from dataclasses import replace

from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay, Observation
from mirrorsync.client.validators import conditions
from mirrorsync.content import short_diff
from mirrorsync.content.links import Outlinks
from mirrorsync.fetcher.downloads import download, validators
from mirrorsync.fetcher.folder.copies import Copies
from mirrorsync.fetcher.folder.index import Copy
from mirrorsync.fetcher.folder.names import subtype_of
from mirrorsync.fetcher.outline import Memo, Outline, read_memo, write_memo
from mirrorsync.fetcher.page import Page, page_of, read_page
from mirrorsync.fetcher.page_checks import PageChecker
from mirrorsync.fetcher.page_links import links_to_report, outlinks_of
from mirrorsync.fetcher.reach import Reach, refuse_unwanted
from mirrorsync.fetcher.saving import Saver, Sync
from mirrorsync.fetcher.twins import Twins, content_digest
from mirrorsync.web.downloader import Fetch
from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.rendering.renderer import Renderer

log = logging.getLogger("mirrorsync.worker")

_LITTLE_TEXT = 200
_SHELLS_NAMED = 3


class PagePlays:
    def __init__(self, keeper: LeaseKeeper, copies: Copies | None, saver: Saver, renderer: Renderer | None) -> None:
        self._keeper, self._copies, self._saver, self._renderer = keeper, copies, saver, renderer
        self.checker, self._twins = PageChecker(keeper), Twins(renderer)
        self._last_reach, self._shells = Reach(keeper.crawl), 0

    @property
    def _reach(self) -> Reach:
        if self._last_reach.crawl is not self._keeper.crawl:
            self._last_reach = Reach(self._keeper.crawl)
        return self._last_reach

    async def observe(self, play: LeasedPlay, fetch: Fetch) -> Observation:
        keeper, is_sync, options = self._keeper, play["mode"] == "sync", fetch.downloader.options
        reach = self._reach  # The new memo must not claim terms that came in while the page was being read.
        memo = read_memo(play, reach.crawl, reach.terms_for(play["url"]))
        fetch.check = lambda url: refuse_unwanted(play, url, self._reach, options)
        with keeper.interruptible():
            copy = await asyncio.to_thread(self._copies.find, play["url"]) if self._copies else None
            known = conditions(play) if await self._may_skip(play, copy, memo) else {}
            answer, body = await download(fetch, known, renderer=self._renderer)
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

        found = (
            await page.compute(lambda: outlinks_of(answer, body, options)) if self._needs_links(play, page) else None
        )
        if found and found.is_shell and not self._renderer:
            self._note_shell(play, page, memo)
        sync = await self._compare(Sync(play, page, copy, fetch.moved_to), memo)
        if sync.differs and not sync.is_edit:
            self._reach.refuse_other_site(play, page.url)
        if play["fingerprint"] not in (None, page.view.fingerprint) and not sync.differs:
            observation["cost"] = 0
        if not is_sync:
            return observation
        if found:
            observation.update(await self._where_it_leads(sync, found, fetch))
        if "same_as" in observation:
            observation.pop("moved_to", None)
        else:
            observation.update(validators(answer, fetch.moved_to or play["url"]))
            observation.update(self._details(sync, reach))
            await self._saver.save_and_announce(sync)
        return observation

    def _needs_links(self, play: LeasedPlay, page: Page) -> bool:
        """Reading them takes time, which most syncs of a plain list of URLs are spared."""
        found = play.get("found")
        may_have_twin = found is not None and (play["fingerprint"] is None or found["twin"] is not None)
        return may_have_twin or page.view.text_length < _LITTLE_TEXT or self._reach.follows_links_of(page.url)

    def _note_shell(self, play: LeasedPlay, page: Page, memo: Memo | None) -> None:
        problem = "is an empty shell, which scripts fill; --render runs them"
        if memo and memo.outline.length >= _LITTLE_TEXT:
            raise FetchFailed(problem, page.status)  # Its copy may have been rendered, and is worth more than this.
        if (play["fingerprint"] is None) and self._shells < _SHELLS_NAMED:
            self._shells += 1
            log.warning("%s: %s", play["url"], problem)

    async def _may_skip(self, play: LeasedPlay, copy: Copy | None, memo: Memo | None) -> bool:
        """Whether a 304 would do: the folder holds what the service knows, and nothing new is wanted of the page."""
        if self._renderer:  # What scripts fetch may have changed, though the page has not.
            return False
        if not memo.is_current if memo else self._reach.follows_links_of(play["url"]):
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
        # With no whole copy to go by, the page is read as the release that made the stored fingerprint did.
        has_whole_copy = old is not None and (equals_copy or not memo or await memo.is_older_reading_of(old))
        if differs and not has_whole_copy and memo and await memo.is_older_reading_of(page):
            return replace(sync, is_copy_stale=copy is not None and copy.fingerprint not in (None, play["fingerprint"]))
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

    def _details(self, sync: Sync, reach: Reach) -> Observation:
        """What a sync tells the service besides its fingerprint."""
        page, terms = sync.page, reach.terms_for(sync.moved_to or sync.play["url"])
        details: Observation = {"memo": write_memo(sync.play, reach.crawl, page, terms)}
        if sync.differs or sync.moved_to:
            details["title"] = page.view.title
        if sync.differs and sync.diff and sync.play["fingerprint"]:
            details["diff"] = sync.diff
        return details

    async def _where_it_leads(self, sync: Sync, found: Outlinks, fetch: Fetch) -> Observation:
        """The page's links, and its twin if it has one."""
        play, page, reach = sync.play, sync.page, self._reach
        digest = await page.compute(lambda: content_digest(page, found))
        self._twins.note(page.url, digest)
        leads: Observation = {}
        if reach.follows_links_of(page.url):
            leads = await page.compute(lambda: links_to_report(page, found, reach, fetch.downloader.options))
        if found.is_shell and not self._renderer:
            leads["left_out"] = {**leads.get("left_out", {}), "scripts": [play["url"]]}
        if _may_be_a_twin(sync):
            with self._keeper.interruptible():
                if twin := await self._twins.twin_of(play, page, found, digest, fetch, reach):
                    leads["same_as"] = twin
        return leads


def _may_be_a_twin(sync: Sync) -> bool:
    """A page with a copy of its own is merged only if it was a twin before, and an edit has made it one again."""
    found = sync.play.get("found")
    if found is None:
        return False
    return found["is_merged"] or sync.play["fingerprint"] is None or (found["twin"] is not None and sync.is_edit)
