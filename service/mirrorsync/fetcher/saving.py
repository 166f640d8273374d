"""Brings the folder in line with a synced page, and announces what changed.

The order is: save, announce, and only then report. So a crash can repeat a line, but never loses one.
"""

import asyncio
from dataclasses import dataclass, replace

from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay
from mirrorsync.content import CONVERTER, CopyFormat, render_copy, view_of
from mirrorsync.fetcher.changes import Announce, Change, Kind
from mirrorsync.fetcher.folder.copies import Copies, digest_of
from mirrorsync.fetcher.folder.index import Copy
from mirrorsync.fetcher.folder.names import name_of
from mirrorsync.fetcher.page import Page
from mirrorsync.units import format_time


@dataclass(frozen=True)
class Sync:
    """A believed page, and how it relates to what was known of its URL."""

    play: LeasedPlay
    page: Page
    copy: Copy | None
    moved_to: str | None
    differs: bool = False
    """From the page that the service knows. A first sync differs."""
    is_edit: bool = False
    """It differs, but keeps most of its text."""
    is_copy_stale: bool = False
    diff: str | None = None

    @property
    def kind(self) -> Kind | None:
        if self.play["fingerprint"] is None:
            return "new"
        return "changed" if self.differs else "moved" if self.moved_to else "changed" if self.is_copy_stale else None


class Saver:
    def __init__(self, keeper: LeaseKeeper, copies: Copies | None, delete: bool, announce: Announce) -> None:
        self._keeper, self._copies, self._delete, self._announce = keeper, copies, delete, announce

    async def save_and_announce(self, sync: Sync) -> None:
        if sync.moved_to:
            await self._move(sync, sync.moved_to)
            return
        copies, copy, kind = self._copies, sync.copy, sync.kind
        if copies and copy:
            is_new_file = copy.format != copies.format or copy.state == "moved"
            kind = "new" if is_new_file or copy.pending == "new" else kind or copy.pending
            if not kind and copies.is_outdated(copy):
                kind = "new"
            if not kind and await self._keep_file(copies, copy, sync.page):
                return
        await self._write(sync, sync.play["url"], kind)

    async def _move(self, sync: Sync, target: str) -> None:
        """The move may be taken back. So the target's own copy stays, and the old one goes only if nothing is lost."""
        copies, old = self._copies, sync.copy
        row = await self._keeper.find_url(target)
        is_merge = row is not None and row["url"] == target
        if not is_merge:
            await self._write(sync, target, sync.kind)
        else:
            kept = await asyncio.to_thread(copies.find, target) if copies else None
            if kept is None or kept.deleted_at:
                kept = await self._write(replace(sync, copy=None), target, None)
            if sync.play["fingerprint"] is not None and not (old and old.state == "moved"):
                self._tell(replace(sync, diff=None), target, "moved", kept)
        if copies and old:
            await asyncio.to_thread(copies.set_state, old.url, "moved")
            if self._delete or not sync.differs or (sync.is_edit and not is_merge):
                await asyncio.to_thread(copies.delete, old.url)

    async def _write(self, sync: Sync, url: str, kind: Kind | None) -> Copy | None:
        """Saves the page as the copy of `url`, and announces it if `kind` is given."""
        page, copies, copy = sync.page, self._copies, None
        if copies:
            text, content_type = None, page.content_type
            if copies.format in ("markdown", "text"):
                text = await page.compute(lambda: _render(page, url, copies.format))
            if text is not None:
                content_type = "text/markdown" if copies.format == "markdown" else "text/plain"
            content, original = (page.body, None) if text is None else (text.encode(), page.body)
            # A page that is back gets its line, and its state, from the service's event.
            is_away = sync.copy and sync.copy.state in ("gone", "removed") and kind != "new" and not sync.moved_to
            copy = Copy(
                url=url,
                name=name_of(url, content_type),
                format=copies.format,
                content_type=page.content_type,
                title=page.view.title,
                crawl=self._keeper.name,
                fingerprint=page.view.fingerprint,
                replaced=sync.play["fingerprint"],
                pending=kind,
                diff=sync.diff,
                state=sync.copy.state if sync.copy and is_away else "live",
                digest=digest_of(content),
                converter=None if text is None else CONVERTER,
            )
            if sync.play["fingerprint"] is None or sync.moved_to:
                await asyncio.to_thread(copies.index.mark_unconfirmed, url, self._keeper.name, self._keeper.now())
            await asyncio.to_thread(copies.save, copy, content, original)
        if kind:
            self._tell(sync, url, kind, copy)
            if copies and copy:
                await asyncio.to_thread(copies.update, replace(copy, pending=None))
        return copy

    async def _keep_file(self, copies: Copies, copy: Copy, page: Page) -> bool:
        """Leaves an intact file as it is, though the rules that give its fingerprint may have changed."""
        noted = copy
        if copy.fingerprint != page.view.fingerprint:
            content_type = copy.content_type if copy.fingerprint else page.content_type
            title = copy.title or page.view.title
            noted = replace(copy, fingerprint=page.view.fingerprint, replaced=None, content_type=content_type)
            noted = replace(noted, title=title)
        # An earlier release kept no digest, so its file is checked by what it says.
        if copy.digest is None and (body := await asyncio.to_thread(copies.original, copy)):
            fingerprint = await page.compute(lambda: view_of(body, noted.content_type, page.rules).fingerprint)
            noted = replace(noted, digest=digest_of(body) if fingerprint == page.view.fingerprint else None)
        is_intact = await asyncio.to_thread(copies.is_intact, noted)
        if is_intact and noted != copy:
            await asyncio.to_thread(copies.update, noted)
        return is_intact

    def _tell(self, sync: Sync, url: str, kind: Kind, copy: Copy | None) -> None:
        change = Change(
            url=url,
            change=kind,
            path=str(self._copies.path(copy)) if self._copies and copy else None,
            observed_at=format_time(self._keeper.now()),
            fingerprint=sync.page.view.fingerprint,
            metadata=sync.play["metadata"],
            moved_from=sync.play["url"] if sync.moved_to else None,
            title=sync.page.view.title,
            diff=sync.diff if kind == "changed" else None,
            crawl=self._keeper.name,
        )
        self._announce(change)


def _render(page: Page, url: str, format: str) -> str | None:
    copy_format: CopyFormat = "markdown" if format == "markdown" else "text"
    return render_copy(page.body, page.content_type, url, copy_format, page.rules, page.url)
