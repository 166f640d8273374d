"""Sitemaps, their indexes, RSS, Atom, OPML and robots.txt."""

import re
from collections.abc import Iterator
from typing import IO

from mirrorsync.sources.cells import SPACES, Cells, has_scheme, link
from mirrorsync.sources.elements import Element, Elements
from mirrorsync.sources.items import Item, Unreadable, quoted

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
_DEFAULT_PRIORITY = "0.5"  # By sitemaps.org.
_LEAST_IMPORTANCE = 0.01  # A priority may be 0, and an importance may not.
_ZERO = re.compile(r"0+[.,]?0*")
_SITEMAP_LINE = re.compile(r"site-?maps?\s*:\s*(\S*)", re.IGNORECASE)


def read_xml(text: IO[str], cells: Cells) -> Iterator[Item]:
    elements = iter(Elements(text, _NAMES))
    root = next(elements)
    if root.name not in _RECORDS:
        raise Unreadable(f"is XML with the root {quoted(root.name)}; give a sitemap, an index, RSS, Atom or OPML")
    base = _base(root, cells.base)
    for element in elements:
        # An extension may use the same names, as in `itunes:item` or a video's `url`.
        if element.name not in _RECORDS[root.name] or element.prefix not in (root.prefix, ""):
            continue
        if element.name == "outline":
            attributes = {name.lower(): value for name, value in element.attributes.items()}
            if address := attributes.get("xmlurl") or attributes.get("url") or attributes.get("htmlurl"):
                yield cells.entry(element.line, link(address, base))
        elif element.name in ("item", "entry"):
            yield cells.entry(element.line, _feed_link(element, _base(element, base)))
        elif element.name == "sitemap" or root.name == "sitemapindex":
            yield cells.child(element.line, element.text_of("loc") or element.text)
        else:
            address = link(element.text_of("loc") or element.text, base)
            yield cells.entry(element.line, address, _priority(element) if cells.options.priority else None)


def _base(element: Element, outer: str | None) -> str | None:
    return link(element.attributes.get("xml:base", ""), outer) or outer


def _priority(element: Element) -> str | float:
    priority = element.text_of("priority") or _DEFAULT_PRIORITY
    return _LEAST_IMPORTANCE if _ZERO.fullmatch(priority) else priority


def _feed_link(entry: Element, base: str | None) -> str:
    if address := entry.text_of("link"):
        return link(address, base)
    for child in entry.children:
        is_page = child.name == "link" and child.attributes.get("rel", "alternate") == "alternate"
        if is_page and (address := child.attributes.get("href", "")):
            return link(address, _base(child, base))
    others = [entry.text_of("guid"), entry.text_of("id"), entry.attributes.get("rdf:about", "")]
    others += [child.attributes.get("url", "") for child in entry.children if child.name == "enclosure"]
    return next(filter(has_scheme, others), "")


def read_robots(lines: Iterator[str], cells: Cells) -> Iterator[Item]:
    for number, line in enumerate(lines, 1):
        line = line.partition("#")[0].strip(SPACES)
        if named := _SITEMAP_LINE.match(line):
            if named[1]:
                yield cells.child(number, named[1])
        elif has_scheme(line) and "sitemap" in line.lower():  # Its author forgot the field's name.
            yield cells.child(number, line)
