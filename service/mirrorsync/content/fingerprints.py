"""What the worker sees of a download, and the fingerprint of that."""

import re
import unicodedata
from collections.abc import Mapping
from hashlib import sha256
from typing import Literal, NamedTuple

from mirrorsync.content.charsets import decode
from mirrorsync.content.feeds import feed_text
from mirrorsync.content.json_values import json_text
from mirrorsync.content.pages import BREAK, page_text
from mirrorsync.content.selectors import selectors_of

_UNLABELLED = ("", "application/octet-stream", "binary/octet-stream")
_FIRST_TAG = re.compile(r"(?:\s|<\?[^>]*>|<!--.*?-->)*+<(?:!doctype\s+)?(?:\w+:)?(\w+)", re.IGNORECASE | re.DOTALL)
_HTML_TAG = re.compile("html|head|body|meta|title|link|script|style|div|p|h[1-6]|main|article|section|nav|header|table")
# A space matters only where it parts two words. Beside punctuation it comes and goes with the markup's layout.
_IDLE_SPACE = re.compile(r" (?:(?!\w)|(?<!\w ))")
_INVISIBLE = ("\u00ad", "\u200b", "\u2060", "\ufeff")


class View(NamedTuple):
    kind: Literal["text", "JSON value", "feed entries", "bytes"]
    text: str = ""

    def lines(self) -> list[str]:
        if self.kind != "text":
            return self.text.splitlines()
        return [" ".join(words) for block in self.text.split(BREAK) if (words := block.split())]


def fingerprint(body: bytes, content_type: str | None, metadata: Mapping[str, object] | None) -> str:
    """At most 64 ASCII characters that change when the content does.

    `body` is the unpacked body and `content_type` the whole header, charset included. `metadata` may hold
    `{"selectors": {"keep": ..., "ignore": ...}}`, each a CSS selector or a list. Raises only BadSelector.
    """
    kind, text = view_of(body, content_type, metadata)
    if kind == "text":
        text = _IDLE_SPACE.sub("", " ".join(text.split()))
    digest = sha256(f"{kind}:".encode())
    digest.update(body if kind == "bytes" else text.encode())
    return digest.hexdigest()[:32]


def view_of(body: bytes, content_type: str | None, metadata: Mapping[str, object] | None) -> View:
    selectors = selectors_of(metadata)
    header = content_type or ""
    media_type = header.partition(";")[0].partition(",")[0].strip().lower()
    is_html = media_type in ("text/html", "application/xhtml+xml")
    if not (is_html or media_type in _UNLABELLED or media_type.endswith(("json", "xml"))):
        return View("bytes")
    # Servers label feeds and JSON as anything, so the first characters have a say.
    start = decode(body[:4096], header).lstrip()
    tag = match[1].lower() if (match := _FIRST_TAG.match(start)) else ""
    if tag in ("rss", "feed", "rdf"):
        entries = feed_text(decode(body, header))
        return View("bytes") if entries is None else View("feed entries", entries)
    if (media_type.endswith("json") or start.startswith(("{", "["))) and (value := json_text(decode(body, header))):
        return View("JSON value", value)
    if is_html or tag == "html" or (media_type in _UNLABELLED and _HTML_TAG.fullmatch(tag)):
        # The parser drops zero bytes, and with them changes to a binary file that is labelled as a page.
        text = None if "\0" in start and not tag else page_text(decode(body, header), selectors)
        if text is not None:
            return View("text", _as_seen(text))
    return View("bytes")


def _as_seen(text: str) -> str:
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return unicodedata.normalize("NFC", text)
