"""Finds the links of a page that a crawl may follow."""

import re

from ada_url import join_url
from selectolax.lexbor import LexborHTMLParser

from mirrorsync.addresses import normalise
from mirrorsync.content.charsets import decode
from mirrorsync.content.formats import formats_of
from mirrorsync.content.html_tree import parse_html

MAX_LINKS = 10_000

_LINKS = "a[href], area[href], frame[src], link[rel~=next i][href]"
_UNFOLLOWED_RELATIONS = frozenset(("nofollow", "sponsored", "ugc"))
_TRACKING = re.compile(
    r"(?:utm_\w+|mtm_\w+|pk_(?:campaign|kwd|source|medium|content)|hsa_\w+|_hs(?:enc|mi)|__hs(?:tc|sc|fp)|_ga|_gl"
    r"|[gd]clid|gclsrc|gad_source|[gw]braid|(?:fb|ms|tw|tt|y)clid|msclkid|igshid|li_fat_id|srsltid|mc_[ce]id|mkt_tok"
    r"|vero_(?:id|conv)|oly_(?:anon|enc)_id|phpsessid|jsessionid)(?:=|$)",
    re.IGNORECASE,
)
_SESSION_IN_PATH = re.compile(r";jsessionid=[^/;]*", re.IGNORECASE)
_VALUED_DIRECTIVES = ("unavailable_after", "max-snippet", "max-image-preview", "max-video-preview")


def page_links(
    body: bytes, content_type: str | None, url: str, robots_header: str = "", agent: str = "mirrorsync"
) -> list[str]:
    """The distinct http(s) links of an HTML page, in order, normalised and without tracking parameters.

    `url` is the address that answered, and `robots_header` its X-Robots-Tag. That header and the page's robots tag
    can forbid following any link, for all robots or for the one named `agent`.
    """
    header, agent = content_type or "", agent.lower()
    if "html" not in formats_of(body, header) or _forbids_following(robots_header, agent):
        return []
    if (page := parse_html(decode(body, header))) is None or _has_nofollow_tag(page, agent):
        return []
    element = page.css_first("base[href]")
    base = base_url(url, element.attrs.get("href") if element else None)
    found: dict[str, None] = {}
    for link in page.css(_LINKS):
        attributes = link.attributes
        target = attributes.get("href") or attributes.get("src") or "#"
        if target.startswith("#") or _UNFOLLOWED_RELATIONS & _words(attributes.get("rel")):
            continue
        try:
            found[without_tracking(normalise(join_url(base, target).partition("#")[0]))] = None
        except ValueError:
            continue
        if len(found) == MAX_LINKS:
            break
    found.pop(url, None)
    return list(found)


def base_url(url: str, written: str | None) -> str:
    """What a page's relative links count from: the address in its `<base>` if that is usable, else its own."""
    try:
        return normalise(join_url(url, written)) if written else url
    except ValueError:
        return url


def without_tracking(url: str) -> str:
    """The URL without the parameters that only track a visitor. The other parameters keep their order and spelling."""
    path, mark, query = url.partition("?")
    parameters = query.split("&")
    kept = [parameter for parameter in parameters if not _TRACKING.match(parameter)]
    return _SESSION_IN_PATH.sub("", path) + (mark + "&".join(kept) if kept else "")


def _words(text: str | None) -> set[str]:
    return set((text or "").lower().replace(",", " ").split())


def _has_nofollow_tag(page: LexborHTMLParser, agent: str) -> bool:
    tags = (tag for tag in page.css("meta[name]") if (tag.attrs.get("name") or "").lower() in ("robots", agent))
    return any(_forbids_following(tag.attrs.get("content") or "", agent) for tag in tags)


def _forbids_following(directives: str, agent: str) -> bool:
    """Read directives such as "noindex, nofollow". After "otherbot:", they are meant for that robot alone."""
    is_for_us = True
    for directive in directives.lower().split(","):
        name, colon, rest = (part.strip() for part in directive.partition(":"))
        if name in _VALUED_DIRECTIVES:
            continue
        if colon and " " not in name:
            is_for_us = name in (agent, "*")
        if is_for_us and {"nofollow", "none"} & _words(rest if colon else name):
            return True
    return False
