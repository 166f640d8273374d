"""Reads sitemaps, their indexes, RSS, Atom, OPML and robots.txt."""

import re
from collections.abc import Iterator
from typing import IO

from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Item, OtherXml, quoted
from mirrorsync.readers.url_text import SPACES, has_scheme, resolve
from mirrorsync.readers.xml_elements import Element, Elements

# Namespaces are often wrong or missing, so names alone decide.
_RECORDS = {
    "urlset": ("url", "sitemap"),
    "sitemapindex": ("sitemap", "url"),
    "rss": ("item",),
    "rdf": ("item",),
    "feed": ("entry",),
    "opml": ("outline",),
}
_NAMES = frozenset(name for names in _RECORDS.values() for name in names)
_FEED_DATES = ("updated", "modified", "lastmod", "pubdate", "date", "published", "issued")  # The best comes first.
_DEFAULT_PRIORITY = "0.5"  # By sitemaps.org.
_LEAST_IMPORTANCE = 0.01  # A priority may be 0, and an importance may not.
_ZERO = re.compile(r"0+[.,]?0*")
_SITEMAP_LINE = re.compile(r"site-?maps?\s*:\s*(\S*)", re.IGNORECASE)
_SITEMAP_WORD = re.compile(r"site[-_]?map", re.IGNORECASE)
_XML_FILE = re.compile(r"\.xml(?:\.gz)?(?:\?|$)", re.IGNORECASE)
_LIST_LIKE = re.compile(r"site[-_]?map|feed|rss|atom|\.(?:xml|gz|txt)\b", re.IGNORECASE)
_HTML_FILE = re.compile(r"[^?#]+\.html?", re.IGNORECASE)
_OTHER_FILE = re.compile(r"\.(?:pdf|epub|mp[34]|json|xml|zip)(?:\?|$)", re.IGNORECASE)
_ALTERNATE = ("alternate", "", "http://www.iana.org/assignments/relation/alternate")
_PAGE_ENDING = re.compile(r"(?:\.html?|/)$", re.IGNORECASE)


def read_xml(text: IO[str], maker: EntryMaker) -> Iterator[Item]:
    elements = iter(Elements(text, _NAMES))
    root = next(elements)
    if root.name not in _RECORDS:
        raise OtherXml(f"is XML with the root {quoted(root.name)}; give a sitemap, an index, RSS, Atom or OPML")
    is_index = root.name == "sitemapindex" or "index" in maker.name.rpartition("/")[2].lower()
    for element in elements:
        # An extension may use the same names, as in `itunes:item` or a video's `url`. RSS 1.0 has its own prefix.
        if element.name not in _RECORDS[root.name] or (element.prefix not in (root.prefix, "") and root.name != "rdf"):
            continue
        if element.name == "outline":
            attributes = {name.lower(): value for name, value in element.attributes.items()}
            if address := attributes.get("xmlurl") or attributes.get("url") or attributes.get("htmlurl"):
                yield maker.entry(element.line, _resolved(address, element, maker))
        elif element.name in ("item", "entry"):
            yield maker.entry(element.line, _feed_link(element, maker), date=_feed_date(element))
        else:
            yield _sitemap_item(element, maker, is_index)


def _sitemap_item(element: Element, maker: EntryMaker, is_index: bool) -> Item:
    """A page or a child sitemap. Sites mix up `url` and `sitemap`, so the address has a say."""
    holder = element.child("loc") or element
    address, date = _resolved(holder.text.strip() or element.text, holder, maker), element.text_of("lastmod") or None
    path = address.split("/", 3)[-1] if has_scheme(address) else address
    if element.name == "sitemap":
        if _LIST_LIKE.search(path):
            return maker.child(element.line, address, date)
        if not _PAGE_ENDING.search(address):
            return maker.child(element.line, address, date, may_be_page=True)
    elif _XML_FILE.search(path) and (is_index or _SITEMAP_WORD.search(path)):
        return maker.child(element.line, address, date, may_be_page=True)
    return maker.entry(element.line, address, _priority(element) if maker.options.priority else None, date)


def _resolved(address: str, element: Element, maker: EntryMaker) -> str:
    """Resolve an address against the `xml:base` of its element and of those around it."""
    base = maker.base
    for inner in element.bases:
        base = resolve(inner, base) or base
    return resolve(address, base)


def _priority(element: Element) -> str | float:
    priority = element.text_of("priority") or _DEFAULT_PRIORITY
    return _LEAST_IMPORTANCE if _ZERO.fullmatch(priority) or priority[0] == "-" else priority


def _feed_link(entry: Element, maker: EntryMaker) -> str:
    for link in entry.children:
        if link.name == "link" and link.text.strip():
            return _resolved(link.text, link, maker)
    links = [child for child in entry.children if child.name == "link" and child.attributes.get("href")]
    if alternates := [each for each in links if each.attributes.get("rel", "alternate").lower() in _ALTERNATE]:
        link = min(alternates, key=_distance_from_a_web_page)
        return _resolved(link.attributes["href"], link, maker)
    others = [_permalink(entry), entry.text_of("id"), entry.attributes.get("rdf:about", "")]
    others += [child.attributes.get("url", "") for child in entry.children if child.name == "enclosure"]
    # A guid that is no permalink is an id, such as /?p=12. It is the last resort only if it names an HTML file.
    if _HTML_FILE.fullmatch(guid := entry.text_of("guid")):
        others.append(guid)
    return next(filter(has_scheme, others), "")


def _distance_from_a_web_page(link: Element) -> int:
    if media_type := link.attributes.get("type", "").lower():
        return 0 if "html" in media_type else 2
    return 2 if _OTHER_FILE.search(link.attributes["href"]) else 1


def _permalink(item: Element) -> str:
    if (guid := item.child("guid")) is None:
        return ""
    attributes = {name.lower(): value.strip().lower() for name, value in guid.attributes.items()}
    return guid.text.strip() if attributes.get("ispermalink", "true") == "true" else ""


def _feed_date(entry: Element) -> str | None:
    """When the entry was last edited, or else published, in any vocabulary: `atom:updated` and `dc:date` count."""
    dates = {child.name: text for child in entry.children if child.name in _FEED_DATES and (text := child.text.strip())}
    return next((dates[name] for name in _FEED_DATES if name in dates), None)


def read_robots(lines: Iterator[str], maker: EntryMaker) -> Iterator[Item]:
    for number, line in enumerate(lines, 1):
        line = line.partition("#")[0].strip(SPACES)
        if named := _SITEMAP_LINE.match(line):
            if named[1]:
                yield maker.child(number, named[1])
        elif has_scheme(line) and "sitemap" in line.lower():  # Its author forgot the field's name.
            yield maker.child(number, line)
