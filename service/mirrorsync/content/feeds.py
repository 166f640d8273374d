"""Gives the entries of an RSS or Atom feed as text, without the feed's own dates and the entries' counters."""

import re
from typing import NamedTuple

from lxml import etree

from mirrorsync.content.xml_repair import XmlRepair, document_start

_DECLARATION = re.compile(r"\A\s*(?:<\?xml\s[^>]*>)?")
_ROOT_NAME = re.compile(r"<((?:\w+:)?(?:rss|feed|rdf))\b", re.IGNORECASE)
_PREFIX = re.compile(r"[<\s]([A-Za-z_][\w-]{0,30}):[A-Za-z_][\w.-]{0,60}[\s=/>]", re.ASCII)
_MAX_PREFIXES = 100
_COUNTERS = frozenset(("statistics", "starrating", "views", "viewcount", "view_count", "hit_parade"))
_REPLY_COUNTERS = frozenset(("comments", "total"))  # `slash:comments` and `thr:total`, where they hold a number.
_THREADING = "{http://purl.org/syndication/thread/1.0}"  # Its attributes count a link's replies.


class Feed(NamedTuple):
    entries: str
    title: str


def read_feed(text: str) -> Feed | None:
    """The feed's entries, with the entries and their fields sorted. Gives None if the feed is beyond repair."""
    root = _parse(_DECLARATION.sub("", text, count=1))
    if root is None and (root := _parse(_repaired(text))) is None:
        return None
    entries = root.findall("{*}entry") + root.findall("{*}item") + root.findall("{*}channel/{*}item")
    name = etree.QName(root).localname
    if name.lower() not in ("rss", "feed", "rdf") or (name == "RDF" and not entries):  # RDF holds much besides feeds.
        return None
    title = root.findtext("{*}title") or root.findtext("{*}channel/{*}title") or ""
    return Feed("\n\n".join(sorted(map(_entry_text, entries))), title)


def _parse(text: str) -> etree._Element | None:
    # The parser's own recovery drops text without a word, which would hide changes.
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(text, parser)
    except (etree.XMLSyntaxError, ValueError):
        return None


def _repaired(text: str) -> str:
    """The feed without what was printed around it, with valid characters, and with its prefixes declared."""
    text = XmlRepair().repair(text[document_start(text) or 0 :])
    if not (root := _ROOT_NAME.search(text)):
        return text
    closing = f"</{root[1]}>"
    if (end := text.rfind(closing)) > 0:
        text = text[: end + len(closing)]
    prefixes = sorted(set(_PREFIX.findall(text)) - {"xml", "xmlns"})[:_MAX_PREFIXES]
    declared = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in prefixes if f"xmlns:{prefix}" not in text)
    return text[: root.end()] + declared + text[root.end() :]


def _entry_text(entry: etree._Element) -> str:
    for counter in [element for element in entry.iterdescendants("*") if _is_counter(element)]:
        if (parent := counter.getparent()) is not None:
            parent.remove(counter)
    return "\n".join(sorted(map(_field_text, [entry, *entry.iterchildren("*")])))


def _is_counter(element: etree._Element) -> bool:
    name = str(element.tag).rpartition("}")[2].lower()
    if name not in _COUNTERS and not (name in _REPLY_COUNTERS and element.prefix in ("slash", "thr")):
        return False
    return not any(character.isalpha() for text in element.itertext() for character in str(text))


def _field_text(element: etree._Element) -> str:
    name = etree.QName(element).localname
    whole = name not in ("entry", "item")
    nodes = element.iter("*") if whole else [element]
    pairs = (pair for node in nodes for pair in sorted(node.items()))
    attributes = [f"{key}={value}" for key, value in pairs if not key.startswith(_THREADING)]
    texts = element.itertext() if whole else [element.text or ""]
    return " ".join(" ".join([f"{name}:", *attributes, *texts]).split())
