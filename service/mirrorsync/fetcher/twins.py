"""Finds out whether a page is the same as the one at another address, so that one copy will do.

It takes a hint and equal content. The other page is looked at now, since an older look would miss an edit of both.
"""

import time
from hashlib import sha256

from mirrorsync.client.shapes import LeasedPlay
from mirrorsync.content import view_of
from mirrorsync.content.links import Outlinks
from mirrorsync.fetcher.downloads import download
from mirrorsync.fetcher.page import Page, page_of
from mirrorsync.fetcher.page_links import outlinks_of
from mirrorsync.fetcher.reach import Reach
from mirrorsync.sites.spellings import spelling_key
from mirrorsync.web.downloader import Fetch
from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.rendering.renderer import Renderer

_FRESH_FOR = 10.0
_NO_PAGE = (401, 403, 404, 410)
_MAX_LOOKS = 5_000


def content_digest(page: Page, found: Outlinks) -> str:
    """Equal for equal pages. It sees more than the fingerprint: titles, pictures, and what `keep` leaves out."""
    whole = view_of(page.body, page.content_type).fingerprint if page.rules.keep else ""
    parts = page.view.fingerprint, whole, page.view.title or "", *found.pictures
    return sha256("\n".join(parts).encode(errors="replace")).hexdigest()[:32]


class Twins:
    def __init__(self, renderer: Renderer | None) -> None:
        self._renderer = renderer
        self._looks: dict[str, tuple[float, str]] = {}

    def note(self, url: str, digest: str) -> None:
        """Remembers for a moment what an address gave, since its twins are often fetched just after it."""
        self._looks.pop(url, None)
        self._looks[url] = time.monotonic(), digest
        if len(self._looks) > _MAX_LOOKS:
            del self._looks[next(iter(self._looks))]

    async def twin_of(
        self, play: LeasedPlay, page: Page, found: Outlinks, digest: str, fetch: Fetch, reach: Reach
    ) -> str | None:
        """The address that stands for this page. Raises FetchFailed if a merge can be neither kept nor undone now."""
        own = (play["url"], fetch.moved_to)
        for hint in _hints(play, page, found, reach):
            if hint in own:
                continue
            try:
                url, other = (hint, digest) if hint == page.url else await self._look_at(hint, page, fetch)
            except FetchFailed as failure:
                if play["found"]["is_merged"] and failure.status not in _NO_PAGE:
                    raise FetchFailed(f"cannot be compared with its twin {hint[:500]}: {failure}") from None
                continue
            if other == digest and url not in own:
                return url
        return None

    async def _look_at(self, url: str, page: Page, fetch: Fetch) -> tuple[str, str]:
        """The address that answers for `url`, and the digest of its page by the rules of `page`."""
        if (look := self._looks.get(url)) and time.monotonic() - look[0] < _FRESH_FOR:
            return url, look[1]
        answer, body = await download(fetch.another(url), {}, renderer=self._renderer)
        other = await page_of(answer.url, answer.status, answer.content_type, body, page.rules)
        digest = await other.compute(lambda: content_digest(other, outlinks_of(answer, body, fetch.downloader.options)))
        self.note(answer.url, digest)
        return answer.url, digest


def _hints(play: LeasedPlay, page: Page, found: Outlinks, reach: Reach) -> list[str]:
    """The service's hint is a like spelling, or the last merge. The page's are its redirect and its canonical link."""
    twin = play["found"]["twin"]
    if twin == play["url"] or found.is_shell:  # All the pages of an app have one shell.
        return []
    # Two spellings of one address may each name the other, so between them the service chooses.
    canonical = found.canonical if spelling_key(found.canonical or page.url) != spelling_key(play["url"]) else None
    return list(dict.fromkeys(filter(None, (twin, *filter(reach.holds, filter(None, (page.url, canonical)))))))
