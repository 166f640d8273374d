"""A short summary of a page, by which a later fetch tells an edit from another page in its place.

The service keeps it as the URL's `memo`, so any worker can use it, with a folder or without.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self
from zlib import crc32

from mirrorsync.client.shapes import Crawl, LeasedPlay
from mirrorsync.content import view_of
from mirrorsync.fetcher.folder.names import subtype_of
from mirrorsync.fetcher.page import Page

_PHRASES = 8
_PHRASE_WORDS = 3
_PHRASE_REACH = 120  # Characters in which a phrase is looked for.
_LONGEST_NOTICE = 200_000  # A longer text is no error page, and is not searched for phrases.
_TYPES = {"text": "html", "PDF text": "pdf", "JSON value": "json", "feed entries": "feed"}
_MEMO = re.compile(r"[12]:(\w{6}):(\w{6}):(\w{6}):([a-z0-9.-]{0,30}):(\d{1,12}):((?:\w{6}){0,8})", re.ASCII)


def short_hash(text: str) -> str:
    return f"{crc32(text.encode(errors='replace')) & 0xFFFFFF:06x}"


@dataclass(frozen=True)
class Outline:
    type: str
    """Such as "html" or "pdf". It is empty if the site names none."""
    length: int
    """Characters of compared text, or bytes for a binary file."""
    phrases: tuple[str, ...]
    """Hashes of a few runs of words, spread evenly over the text."""
    address: str
    """A hash of the address that answered."""

    @classmethod
    def of(cls, page: Page) -> Self:
        view = page.view
        subtype = re.sub("[^a-z0-9.-]", "", subtype_of(page.content_type).removeprefix("octet-stream"))[-30:]
        type = _TYPES.get(view.kind, subtype)
        length = view.text_length or (0 if type == "html" else len(page.body))
        starts = (len(view.text) * number // _PHRASES for number in range(_PHRASES))
        # The first and the last word of a slice may be cut.
        runs = (view.text[start : start + _PHRASE_REACH].split()[1:-1][:_PHRASE_WORDS] for start in starts)
        phrases = tuple(short_hash(" ".join(run)) for run in runs if len(run) == _PHRASE_WORDS)
        return cls(type, length, phrases, short_hash(page.url))

    def share_kept_in(self, page: Page) -> float | None:
        """An estimate of how much of this text the page still holds, or None if it had too few words to tell."""
        if len(page.view.text) > _LONGEST_NOTICE:
            return 1.0
        if len(self.phrases) < _PHRASES / 2:
            return None
        words = page.view.text.split()
        present = {short_hash(" ".join(words[start : start + _PHRASE_WORDS])) for start in range(len(words))}
        return sum(phrase in present for phrase in self.phrases) / len(self.phrases)


@dataclass(frozen=True)
class Memo:
    outline: Outline
    is_current: bool
    """Whether the comparison rules and the links that are wanted are still those that it was written under."""
    older_fingerprint: str | None
    """The page's fingerprint, if release 0.2.0 made it, which read pages as they are written."""

    async def is_older_reading_of(self, page: Page) -> bool:
        """Whether the fingerprint is this very page's, so that it differs only because pages are now read better."""
        if self.older_fingerprint is None:
            return False
        read = partial(view_of, page.body, page.content_type, page.rules, as_written=True)
        return await page.compute(lambda: read().fingerprint) == self.older_fingerprint


def write_memo(play: LeasedPlay, crawl: Crawl, page: Page, link_terms: Sequence[object] = ()) -> str:
    outline = Outline.of(page)
    hashes = f"{short_hash(page.view.fingerprint)}:{_settings_hash(play, crawl, link_terms)}:{outline.address}"
    return f"2:{hashes}:{outline.type}:{outline.length}:{''.join(outline.phrases)}"


def read_memo(play: LeasedPlay, crawl: Crawl, link_terms: Sequence[object] = ()) -> Memo | None:
    """The play's memo, unless it is missing or another kind of worker has synced the page since."""
    match = _MEMO.fullmatch(play.get("memo") or "")
    if not match or match[1] != short_hash(play["fingerprint"] or ""):
        return None
    outline = Outline(match[4], int(match[5]), tuple(re.findall(".{6}", match[6])), match[3])
    older_fingerprint = play["fingerprint"] if match[0].startswith("1:") else None
    return Memo(outline, match[2] == _settings_hash(play, crawl, link_terms), older_fingerprint)


def _settings_hash(play: LeasedPlay, crawl: Crawl, link_terms: Sequence[object]) -> str:
    rules = [(metadata or {}).get("selectors") for metadata in (play["metadata"], crawl.get("metadata"))]
    return short_hash(json.dumps([*rules, crawl.get("follow") or [], *link_terms], sort_keys=True))
