"""Finds where a page leads: its links and frames, its canonical address, and where it forwards its reader."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ada_url import join_url
from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.addresses import normalise
from mirrorsync.content.charsets import decode
from mirrorsync.content.formats import formats_of
from mirrorsync.content.html_tree import parse_html
from mirrorsync.sites.spellings import without_tracking

MAX_LINKS = 10_000

_RELATED_PAGES = (f"link[rel~={each} i][href]:not([type*=xml])" for each in ("next", "prev", "index", "search"))
_LINKS = ", ".join(("a[href], area[href], frame[src], iframe[src], embed[src], object[data]", *_RELATED_PAGES))
_UNFOLLOWED_RELATIONS = frozenset(("nofollow", "sponsored", "ugc"))
_VALUED_DIRECTIVES = ("unavailable_after", "max-snippet", "max-image-preview", "max-video-preview")
_REFRESH = re.compile(r"""\s*[\d.]+[\s;,]+(?:url\s*=\s*)?["']?([^"']+)""", re.IGNORECASE)
_SETS_LOCATION = re.compile(
    r"""\blocation(?:(?:\.href)?\s*=|\.(?:replace|assign)\s*\()\s*(["'`])([^"'`$\s]{1,2000})\1"""
    r"""(?!\s*\+(?!\s*(?:window\.)?location\.(?:search|hash)))"""
)
_MOUNT_POINTS = "main, app-root, #root, #app, #__next, #__nuxt, #swagger-ui, redoc"
_WAITING = re.compile(r"\bloading\b|javascript", re.IGNORECASE)
_LITTLE_TEXT = 200
_LONGEST_LABEL = 60


@dataclass
class Outlinks:
    """All addresses are normalised, and without tracking parameters."""

    links: dict[str, str] = field(default_factory=dict)
    """Those that may be followed, in order, each with its text."""
    nofollow: list[str] = field(default_factory=list)
    canonical: str | None = None
    forward: str | None = None
    """Where a page with hardly any text sends its reader, by a refresh or by a script with a fixed address."""
    pictures: list[str] = field(default_factory=list)
    """Their files' names."""
    is_shell: bool = False
    """Whether it shows nothing until its scripts have run."""


def outlinks(
    body: bytes,
    content_type: str | None,
    url: str,
    robots_header: str = "",
    agent: str = "mirrorsync",
    refresh_header: str = "",
) -> Outlinks:
    """Reads an HTML page as a browser with no scripts would. Any other download has no links.

    `url` is the address that answered, and `robots_header` its X-Robots-Tag. That header and the page's robots tag
    can forbid following any link, for all robots or for the one named `agent`.
    """
    header, agent = content_type or "", agent.lower()
    if "html" not in formats_of(body, header) or (page := parse_html(decode(body, header))) is None:
        return Outlinks()
    base = base_url(url, _attribute(page, "base[href]", "href"))
    found = Outlinks(canonical=_resolved(base, _attribute(page, "head link[rel~=canonical i][href]", "href")))
    _add_links(found, page, base, not (_forbids_following(robots_header, agent) or _has_nofollow_tag(page, agent)))
    found.pictures = [(each.attrs["src"] or "").rpartition("/")[2] for each in page.css("img[src]")]
    refresh = _REFRESH.match(refresh_header or _attribute(page, "meta[http-equiv=refresh i][content]", "content"))
    refreshed = _resolved(base, refresh[1].strip()) if refresh else None
    scripts = [script.text() for script in page.css("script:not([type*=json])")]
    scripts += filter(None, [_attribute(page, "body[onload]", "onload")])
    if (scripts or refreshed) and len(text := _shown_text(page)) < _LITTLE_TEXT:
        scripted = (
            _resolved(base, match[2].replace("\\/", "/")) for each in scripts for match in _SETS_LOCATION.finditer(each)
        )
        found.forward = next((target for target in (refreshed, *scripted) if target and target != url), None)
        found.is_shell = bool(scripts) and not found.forward and _awaits_scripts(page, text)
    for target in filter(None, (refreshed, found.forward)):
        found.links.setdefault(target, "")
    found.links.pop(url, None)
    return found


def page_links(
    body: bytes, content_type: str | None, url: str, robots_header: str = "", agent: str = "mirrorsync"
) -> list[str]:
    """The distinct http(s) links of an HTML page that may be followed, in order."""
    return list(outlinks(body, content_type, url, robots_header, agent).links)


def base_url(url: str, written: str | None) -> str:
    """What a page's relative links count from: the address in its `<base>` if that is usable, else its own."""
    try:
        return normalise(join_url(url, written)) if written else url
    except ValueError:
        return url


def _add_links(found: Outlinks, page: LexborHTMLParser, base: str, may_follow: bool) -> None:
    nofollow: dict[str, None] = {}
    for link in _link_elements(page):
        attributes = link.attributes
        written = attributes.get("href") or attributes.get("src") or attributes.get("data") or ""
        if (target := _resolved(base, written)) is None:
            continue
        if not may_follow or _UNFOLLOWED_RELATIONS & _words(attributes.get("rel")):
            nofollow[target] = None
        elif not found.links.get(target):
            label = (
                link.text().strip() or attributes.get("title") or attributes.get("aria-label") or _picture_text(link)
            )
            found.links[target] = " ".join(label[:_LONGEST_LABEL].split())
        if len(found.links) + len(nofollow) >= MAX_LINKS:
            break
    found.nofollow = [target for target in nofollow if target not in found.links]


def _picture_text(link: LexborNode) -> str:
    picture = link.css_first("img[alt]")
    return (picture.attrs["alt"] or "") if picture else ""


def _link_elements(page: LexborHTMLParser) -> Iterator[LexborNode]:
    yield from page.css(_LINKS)
    # The parser keeps what these hold as text.
    if fallback := parse_html("".join(each.text() for each in page.css("noscript, noframes"))):
        yield from fallback.css(_LINKS)


def _resolved(base: str, written: str) -> str | None:
    try:
        return without_tracking(normalise(join_url(base, written))) if written and written[0] != "#" else None
    except ValueError:
        return None


def _attribute(page: LexborHTMLParser, selector: str, name: str) -> str:
    element = page.css_first(selector)
    return (element.attrs.get(name) or "") if element else ""


def _shown_text(page: LexborHTMLParser) -> str:
    """This takes the scripts out of the tree."""
    page.strip_tags(["script", "style", "noscript", "template"])
    return " ".join(page.body.text()[:100_000].split()) if page.body else ""


def _awaits_scripts(page: LexborHTMLParser, text: str) -> bool:
    if any(not each.text().strip() and not each.css_first("img, iframe") for each in page.css(_MOUNT_POINTS)):
        return True
    return bool(_WAITING.search(text)) if text else not page.css_first("img, frame, iframe, embed, object, video")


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
