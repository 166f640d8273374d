"""Tells what kind of document a download is, from its Content-Type and its first bytes."""

import re
from typing import Literal

from mirrorsync.content.charsets import decode
from mirrorsync.content.xml_repair import document_start

Format = Literal["html", "feed", "json", "pdf", "text", "binary"]

_HTML_TYPES = ("text/html", "application/xhtml+xml")
_UNLABELLED = ("", "application/octet-stream", "binary/octet-stream")
_TEXT_ENDINGS = ("json", "xml", "javascript", "yaml", "toml")
_FIRST_TAG = re.compile(r"(?:\s|<\?[^>]*>|<!--.*?-->)*+<(?:!doctype\s+)?(?:\w+:)?(\w+)", re.IGNORECASE | re.DOTALL)
_HTML_TAG = re.compile("html|head|body|meta|title|link|script|style|div|p|h[1-6]|main|article|section|nav|header|table")
_FEED_TAGS = ("rss", "feed", "rdf")


def formats_of(body: bytes, content_type: str) -> list[Format]:
    """The formats to try, in order. The last is "text" or "binary", which fit any body.

    Servers label feeds, JSON and PDFs as anything, so the first characters have a say.
    """
    media_type = content_type.partition(";")[0].partition(",")[0].strip().lower()
    if body.startswith(b"%PDF-") or (media_type.endswith("pdf") and b"%PDF-" in body[:1024]):
        return ["pdf", "binary"]
    is_html = media_type in _HTML_TYPES
    is_text = not is_html and (media_type.startswith("text/") or media_type.endswith(_TEXT_ENDINGS))
    fallback: Format = "text" if is_text else "binary"
    if media_type == "text/plain" and _first_tag(decode(body[:4096], content_type)) in _FEED_TAGS:
        return ["feed", "text"]
    if not (is_html or media_type in _UNLABELLED or media_type.endswith(("json", "xml"))):
        return [fallback]
    start = decode(body[:4096], content_type).lstrip()
    tag = _first_tag(start)
    if tag in _FEED_TAGS:
        return ["feed", "text"]
    formats: list[Format] = []
    if media_type.endswith("json") or start.startswith(("{", "[")):
        formats.append("json")
    elif tag != "html" and (offset := document_start(start)) and _first_tag(start[offset:]) in _FEED_TAGS:
        formats.append("feed")
    looks_like_html = is_html or tag == "html" or (media_type in _UNLABELLED and _HTML_TAG.fullmatch(tag))
    # The parser drops zero bytes, and with them changes to a binary file that is labelled as a page.
    if looks_like_html and (tag or "\0" not in start):
        return [*formats, "html", "binary"]
    return [*formats, fallback]


def _first_tag(text: str) -> str:
    return match[1].lower() if (match := _FIRST_TAG.match(text)) else ""
