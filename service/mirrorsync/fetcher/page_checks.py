"""Decides whether a 2xx answer is the page, or something in its place: a bot check, a sign-in form or a notice."""

import re
from hashlib import sha256
from urllib.parse import unquote

from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay
from mirrorsync.content import view_of
from mirrorsync.fetcher.outline import Outline, short_hash
from mirrorsync.fetcher.page import Page
from mirrorsync.fetcher.sightings import Sighting, Sightings
from mirrorsync.web.errors import FetchFailed

_SHARED_BY = 3
_SHORT_TEXT = 200  # A page with less text says too little to judge what follows it.
_EDIT = 0.75  # A page that keeps this share of its text has been edited, not replaced.
_MAX_DOUBTS = 5  # A page that differs at every fetch can never agree with itself.
_REQUEST_ID = re.compile(r"(?=\S*\d)\S{6,100}")
_LONGEST_NOTICE = 5000


class PageChecker:
    def __init__(self, keeper: LeaseKeeper) -> None:
        self._keeper = keeper
        self.sightings = Sightings(keeper)

    async def check(self, play: LeasedPlay, page: Page, before: Outline | None) -> bool:
        """Raises FetchFailed if a page whose fingerprint has changed is not to be believed, or not yet.

        `before` describes the last good page, if anything is known of it. Gives whether the page is plainly an edit
        of that one.
        """
        url, now = play["url"], Outline.of(page)
        if play["fingerprint"] is None:
            if self.sightings.has_repeats(url):
                self._refuse_if_shared(url, page, await self._sighting(play, page, page.url != url, is_notice=True))
            return False
        kept = await page.compute(lambda: before.share_kept_in(page)) if before else None
        is_elsewhere = page.url != url and not (before and before.address == now.address)
        doubt = _doubt(before, now, kept) if before else None
        is_edit = not doubt and kept is not None and kept >= _EDIT
        is_shell = before is not None and before.length == now.length == 0  # An app's routes all share one.
        if (is_edit or is_shell) and not is_elsewhere:
            return is_edit

        sighting = await self._sighting(play, page, is_elsewhere, is_notice=doubt is not None)
        self.sightings.add(url, sighting)
        self.sightings.arrived(play["lease"])
        await self.sightings.wait_for_neighbours(url)
        doubted = await self.sightings.doubted_since_last_sync(url)
        self._refuse_if_shared(url, page, sighting)
        if is_elsewhere and not doubt and await self._is_another_page(url, page, before, is_edit):
            doubt = f"redirects to {page.url[:500]}, which is another page"
        if not doubt and self.sightings.count(url, sighting.key) > 1:
            doubt = "now gives the same answer as another URL"
        agrees = bool(doubted) and doubted[0].fingerprint == sighting.fingerprint
        if doubt and not agrees and len(doubted) < _MAX_DOUBTS:
            raise FetchFailed(f"{doubt}; it is believed if a later fetch agrees {sighting.tag}", page.status)
        return is_edit and not doubt

    def _refuse_if_shared(self, url: str, page: Page, sighting: Sighting) -> None:
        if self.sightings.count(url, sighting.key) >= _SHARED_BY:
            answer = "gives the same answer" if page.url == url else f"redirects to {page.url[:500]}, the same answer"
            raise FetchFailed(f"{answer} as other URLs that used to differ {sighting.tag}", page.status)

    async def _is_another_page(self, url: str, page: Page, before: Outline | None, is_edit: bool) -> bool:
        """Whether a new redirect leads to something other than this page at a new address."""
        if _last_segment(url) == _last_segment(page.url):
            return False
        if not (is_edit or (before and before.length < _SHORT_TEXT)):
            return True
        target, own = await self._keeper.find_url(page.url), await self._keeper.find_url(url)
        return target is not None and own is not None and target["url"] != own["url"]

    async def _sighting(self, play: LeasedPlay, page: Page, is_elsewhere: bool, is_notice: bool) -> Sighting:
        if is_elsewhere and "?" not in page.url:
            identity = page.url
        else:
            identity = await page.compute(lambda: _identity(page, play["url"], is_notice))
        key = sha256(identity.encode(errors="replace")).hexdigest()[:10]
        was = short_hash(play["fingerprint"]) if play["fingerprint"] else ""
        return Sighting(page.view.fingerprint[:10], key, was)


def _doubt(before: Outline, now: Outline, kept: float | None) -> str | None:
    if before.type and now.type and before.type != now.type:
        return f"has changed its type from {before.type} to {now.type}"
    is_replaced_by_less = kept is not None and kept <= 1 - _EDIT and now.length < before.length / 2
    is_emptied = before.length > 0 and now.length == 0
    if is_emptied or (before.length >= _SHORT_TEXT and (now.length < before.length / 10 or is_replaced_by_less)):
        return f"has lost nearly all its text (from {before.length:,} characters to {now.length:,})"
    return None


def _identity(page: Page, url: str, is_notice: bool) -> str:
    """What two answers have in common if they are the same page.

    The user's rules are left out: many products may well show the same price. A notice often quotes the address that
    was asked for, or a request id, so those are left out of one.
    """
    view = view_of(page.body, page.content_type) if any(page.rules) else page.view
    if not is_notice or view.text_length > _LONGEST_NOTICE or (view.kind == "bytes" and not view.text):
        return view.fingerprint
    text, path = " ".join(view.text.split()), "/" + url.split("/", 3)[3]
    for quoted in (url, path, unquote(path)) if len(path) > 1 else (url,):
        text = text.replace(quoted, "")
    return " ".join(_REQUEST_ID.sub("", text).split())


def _last_segment(url: str) -> str:
    """The page's own name in its address, without an extension. It is empty for a site's root."""
    path = url.split("/", 3)[3].partition("?")[0].lower()
    return re.sub(r"(?:(?:^|/)index)?\.\w{2,5}$", "", path).rstrip("/").rpartition("/")[2] + url.partition("?")[2]
