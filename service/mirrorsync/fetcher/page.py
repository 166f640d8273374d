"""A downloaded page, with what is compared of it."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from mirrorsync.client.shapes import Json
from mirrorsync.content import BadSelector, Rules, Unreadable, View, parse_rules, view_of
from mirrorsync.web.errors import FetchFailed

Result = TypeVar("Result")

_SMALL_BODY = 65_536  # Handing a smaller page to a thread costs more than it frees.
_WITHOUT_PAGE = {202: "accepted for later", 204: "no content", 205: "no content", 206: "a part only"}


@dataclass(frozen=True)
class Page:
    url: str
    """The address that answered, after any redirects."""
    status: int
    content_type: str | None
    body: bytes
    rules: Rules
    view: View

    async def compute(self, work: Callable[[], Result]) -> Result:
        """Runs work whose cost grows with this page's size. Whatever the page sets off in it fails this fetch alone."""
        return await _compute(work, self.body, self.status)


async def read_page(
    url: str, status: int, content_type: str | None, body: bytes, metadata: Json | None, crawl_metadata: Json | None
) -> Page:
    """Reads a 2xx answer by the rules of its URL and its crawl. Raises FetchFailed if there is no page in it."""
    refuse_without_content(status, body)
    try:
        rules = parse_rules(metadata, crawl_metadata)
    except BadSelector as error:
        raise FetchFailed(str(error), status) from None
    return await page_of(url, status, content_type, body, rules)


async def page_of(url: str, status: int, content_type: str | None, body: bytes, rules: Rules) -> Page:
    """Raises FetchFailed if the body cannot be read."""
    view = await _compute(lambda: _fingerprinted(view_of(body, content_type, rules)), body, status)
    return Page(url, status, content_type, body, rules, view)


def refuse_without_content(status: int, body: bytes) -> None:
    if status in _WITHOUT_PAGE:
        raise FetchFailed(f"the site answered {status} ({_WITHOUT_PAGE[status]}), and not with the page", status)
    if len(body) < _SMALL_BODY and not body.removeprefix(b"\xef\xbb\xbf").strip():
        raise FetchFailed(f"the site answered {status} with an empty body", status)


def _fingerprinted(view: View) -> View:
    """A view works out its fingerprint when first asked, which for a large page must not be on the event loop."""
    if view.refusal:
        raise Unreadable(view.refusal)
    _ = view.fingerprint
    return view


async def _compute(work: Callable[[], Result], body: bytes, status: int) -> Result:
    is_quick = len(body) <= _SMALL_BODY and b"%PDF-" not in body[:1024]  # A small PDF can unpack to a large one.
    try:
        return work() if is_quick else await asyncio.to_thread(work)
    except Unreadable as error:
        raise FetchFailed(f"the page cannot be read: {error}", status) from None
    except Exception as error:
        raise FetchFailed(f"the page cannot be read ({type(error).__name__}: {error!s:.200})", status) from error
