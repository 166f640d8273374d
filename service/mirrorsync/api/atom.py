"""Writes events as an Atom feed (RFC 4287)."""

from collections.abc import Sequence
from html import escape
from uuid import UUID, uuid5
from xml.etree.ElementTree import Element, SubElement, tostring

from mirrorsync.printable import printable
from mirrorsync.scheduling.state import Event
from mirrorsync.units import format_time

MEDIA_TYPE = "application/atom+xml"


def feed_of(title: str, feed_id: UUID, crawl_id: UUID, updated: float, events: Sequence[Event]) -> bytes:
    """An entry's id is made from `crawl_id`, so that an event has the same one in every feed."""
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    _add(feed, id=feed_id.urn, title=title, updated=format_time(updated))
    _add(SubElement(feed, "author"), name="MirrorSync")
    for event in events:
        entry = SubElement(feed, "entry")
        heading = printable(" ".join(f"{event.kind}: {event.title or event.url}".split()))
        _add(entry, id=uuid5(crawl_id, str(event.id)).urn, title=heading, updated=format_time(event.at))
        SubElement(entry, "link", href=event.url)
        SubElement(entry, "category", term=event.kind)
        SubElement(entry, "content", type="html").text = _content(event)
    document: bytes = tostring(feed, "utf-8", xml_declaration=True)
    return document


def _add(parent: Element, **children: str) -> None:
    for tag, text in children.items():
        SubElement(parent, tag).text = text


def _content(event: Event) -> str:
    """HTML, since readers run the lines of plain text together. All that comes from the site is escaped."""
    was = f" (was {event.moved_from})" if event.kind == "moved" and event.moved_from else ""
    diff = "\n".join(map(printable, (event.diff or "").split("\n")))
    return f"<p>{escape(event.url + was)}</p>" + (f"<pre>{escape(diff)}</pre>" if diff else "")
