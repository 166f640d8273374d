"""Finds where an answer sends its reader: by a 3xx status, or by a refresh with no delay."""

import re
from contextlib import suppress
from typing import NamedTuple

from ada_url import join_url
from selectolax.lexbor import LexborHTMLParser

from mirrorsync.addresses import normalise
from mirrorsync.web.download import Download
from mirrorsync.web.errors import FetchFailed

_STATUSES = (301, 302, 303, 307, 308)
_HEAD = 32_768
_REFRESH_TAG = re.compile(rb"""equiv\s*=\s*["']?refresh""")
_AT_ONCE = re.compile(r"""\s*(?:0+\.?|0*\.\d+)[\s;,]+(?:url\s*=\s*)?(?:'([^']*)|"([^"]*)|(.*))""", re.I | re.S)


class Redirect(NamedTuple):
    url: str
    is_permanent: bool


def is_permanent(status: int, cache_control: str | None) -> bool:
    """Whether a redirect moves its page. One that must not be stored says nothing about tomorrow."""
    return status in (301, 308) and "no-store" not in (cache_control or "").lower()


def redirect_of(download: Download) -> Redirect | None:
    if download.status in _STATUSES and "Location" in download.headers:
        location = download.headers.get_list("Location")[0]
        try:
            target = normalise(join_url(download.url, location))
        except ValueError:
            shown = re.sub(r"//[^/]*@", "//", location)[:200]
            raise FetchFailed(f"redirects to {shown!r}, which cannot be fetched", download.status) from None
        return Redirect(target, is_permanent(download.status, download.headers.get("Cache-Control")))
    if download.status == 200 and (refreshed := _refresh_target(download)):
        return Redirect(refreshed, False)
    return None


def _refresh_target(download: Download) -> str | None:
    """A page that reloads itself, or opens an app, is still the page."""
    base, refresh = _refresh_tag(download)
    if match := _AT_ONCE.match(download.headers.get("Refresh") or refresh):
        with suppress(ValueError):
            address = (match[1] or match[2] or match[3] or "").strip()
            target = normalise(join_url(join_url(download.url, base), address))
            if address and (target != download.url or "Set-Cookie" in download.headers):
                return target
    return None


def _refresh_tag(download: Download) -> tuple[str, str]:
    """The page's base address and the content of its refresh tag. Either may be empty."""
    if "html" not in (download.content_type or "html").lower():
        return "", ""
    head = download.file.read(_HEAD)
    download.file.seek(0)
    if not _REFRESH_TAG.search(head.lower()):
        return "", ""
    # With scripting on, a tag inside <noscript> is text. Such a tag leads to a "please enable JavaScript" page.
    page = LexborHTMLParser(head.decode(errors="replace"), scripting=True)
    base, tag = page.css_first("base[href]"), page.css_first("meta[http-equiv=refresh i][content]")
    return (base.attrs["href"] or "") if base else "", (tag.attrs["content"] or "") if tag else ""
