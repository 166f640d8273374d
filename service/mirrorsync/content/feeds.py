"""The entries of an RSS or Atom feed, less the dates and counters of the feed itself."""

import re

from lxml import etree

_DECLARATION = re.compile(r"\A\s*(?:<\?xml\s[^>]*>)?")


def feed_text(text: str) -> str | None:
    """Each entry's fields, in an order of their own, or None if the feed is not well formed."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(_DECLARATION.sub("", text, count=1), parser)
    except (etree.XMLSyntaxError, ValueError):
        return None
    entries = root.findall("{*}entry") + root.findall("{*}item") + root.findall("{*}channel/{*}item")
    if not entries and etree.QName(root).localname == "RDF":  # RDF holds much besides feeds.
        return None
    return "\n\n".join(sorted("\n".join(sorted(map(_field, [entry, *entry.iterchildren("*")]))) for entry in entries))


def _field(element: etree._Element) -> str:
    name = etree.QName(element).localname
    whole = name not in ("entry", "item")
    nodes = element.iter("*") if whole else [element]
    attributes = [f"{key}={value}" for node in nodes for key, value in sorted(node.items())]
    texts = element.itertext() if whole else [element.text or ""]
    return " ".join(" ".join([f"{name}:", *attributes, *texts]).split())
