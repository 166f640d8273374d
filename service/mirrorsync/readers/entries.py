"""Makes entries from the raw values that a reader finds: a URL, an importance, a date and metadata."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import orjson

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.content import BadSelector, parse_rules
from mirrorsync.readers.dates import is_ambiguous, parse_date
from mirrorsync.readers.items import Child, Entry, Problem, quoted, unread_sitemap
from mirrorsync.readers.numbers import parse_number
from mirrorsync.readers.options import ReadOptions
from mirrorsync.readers.stray_bytes import is_mendable, mend
from mirrorsync.readers.typed_json import parse_typed_json
from mirrorsync.readers.url_text import resolve, starts_with_host, trim

_SEVERAL = re.compile(r"[\t\r\n]| https?://", re.IGNORECASE)
_REMEMBERED_URLS = 20_000  # To compare fragments. Those that have a fragment may take five times the room.


@dataclass(slots=True)
class EntryMaker:
    """Makes the items of one document. A detail that cannot be read never costs its URL: it goes into `notes`."""

    name: str
    options: ReadOptions
    base: str | None
    decimal: str | None = None
    semicolons: bool = False  # Where semicolons part the columns, commas usually mark decimals.
    day_first: bool | None = None
    _first_notes: dict[str, Problem] = field(default_factory=dict)
    _note_counts: Counter[str] = field(default_factory=Counter)
    _fragments: dict[int, str] = field(default_factory=dict)

    def problem(self, line: int | None, message: str, *, hides_urls: bool = False) -> Problem:
        return Problem(self.name, line, message, hides_urls)

    def notes(self) -> Iterator[Problem]:
        """One problem for each kind of detail that was left out, with its first example."""
        for topic, first in self._first_notes.items():
            more = self._note_counts[topic] - 1
            yield replace(first, message=f"{first.message} (and {more:,} more like it)") if more else first

    def entry(
        self,
        line: int,
        text: str,
        importance: object = None,
        date: object = None,
        metadata: object = None,
        synced_at: object = None,
    ) -> Entry | Problem:
        if isinstance(url := self.url(line, text), Problem):
            return url
        if "#" in text or len(self._fragments) < _REMEMBERED_URLS:
            self._compare_fragment(line, url, text)
        try:
            entry = Entry(url, None if importance is None else self._importance(line, importance))
        except ValueError as error:
            return self.problem(line, f"the importance {quoted(importance)} {error}", hides_urls=True)
        if synced_at is not None and (synced := self._date(line, synced_at)):
            entry.synced_at = synced if "T" in synced else f"{synced}T00:00:00Z"
        if date is None and metadata is None:
            return entry
        try:
            return entry.with_details(self._date(line, date), self._metadata(line, metadata))
        except BadSelector as error:
            return self.problem(line, str(error), hides_urls=True)

    def child(self, line: int, text: str, date: object = None, *, may_be_page: bool = False) -> Child | Problem:
        text = trim(text)
        if text.startswith("/") and not text.startswith("//") and not self.base:
            # A saved file does not say which site it is from, yet its sitemaps can be listed.
            if not self.options.follow and text.isprintable():
                return Child(text, line)
            return unread_sitemap(self.name, line, f"{quoted(text)} is relative; name its site with --base-url")
        if isinstance(url := self.url(line, resolve(text, self.base)), Problem):
            return unread_sitemap(self.name, line, url.message)
        return Child(url, line, self._date(line, date), may_be_page)

    def note(self, topic: str, line: int, message: str, *, is_counted: bool = True) -> None:
        self._note_counts[topic] += is_counted or topic not in self._first_notes
        if topic not in self._first_notes:
            self._first_notes[topic] = Problem(self.name, line, message, kind="note")

    def url(self, line: int, text: str) -> str | Problem:
        text = trim(text)
        if not text.isascii():
            if not is_mendable(text):
                message = "the URL is neither UTF-8 nor Western text; name its encoding, like --encoding cp1251"
                return self.problem(line, message, hides_urls=True)
            text = mend(text)
        if (" " in text or not text.isprintable()) and _SEVERAL.search(text):
            message = f"{quoted(text)} holds more than a URL; give each URL a row, or name the --delimiter"
            return self.problem(line, message, hides_urls=True)
        try:
            return normalise(text if text.startswith(("https://", "http://")) else self._in_full(text))
        except BadUrl as error:
            return self.problem(line, f"{quoted(text)} {error}" if text else "has no URL")

    def _in_full(self, text: str) -> str:
        if self.base and text.startswith(("/", "./", "../")):
            return resolve(text, self.base)
        if starts_with_host(text):
            return "https://" + text.removeprefix("//")
        if text.startswith("/"):
            raise BadUrl("is relative; write it in full, or name its site with --base-url")
        return text

    def _compare_fragment(self, line: int, url: str, text: str) -> None:
        """Note an address that differs from another only after "#", or whose "#/" names a page of an app."""
        fragment = trim(text).partition("#")[2][:100] if "#" in text else ""
        if len(self._fragments) < _REMEMBERED_URLS * (5 if fragment else 1):
            earlier = self._fragments.setdefault(hash(url), fragment)
        else:
            earlier = self._fragments.get(hash(url), fragment)
        if earlier != fragment or (len(fragment) > 1 and fragment[0] in "/!"):
            message = f"addresses that differ only in their fragment, after #, are one URL: {quoted(url)}"
            self.note("fragment", line, message)

    def _importance(self, line: int, value: object) -> float | None:
        if isinstance(value, str):
            if not (text := trim(mend(value))):
                return None
            number = parse_number(text, self.options.decimal, self.decimal, "," if self.semicolons else ".")
        else:
            number = float(str(value)) if isinstance(value, int | float) and not isinstance(value, bool) else math.nan
        if math.isnan(number):
            self.note(
                "importance",
                line,
                f"the importance {quoted(value)} is no number, so it is left out and the URL is kept",
            )
            return None
        if not 0 < number < math.inf:
            raise ValueError("must be a number above 0, or empty")
        return number

    def _date(self, line: int, value: object) -> str | None:
        if isinstance(value, str):
            value = trim(mend(value))
        if value in (None, ""):
            return None
        day_first = self.options.date_order == "dmy" if self.options.date_order else self.day_first
        if (date := parse_date(value, day_first)) is None:
            self.note("date", line, f"{quoted(value)} is no usable date, so it is left out and the URL is kept")
        elif day_first is None and isinstance(value, str) and value[4:5] != "-" and is_ambiguous(value):
            message = f"{quoted(value)} was read with the month first; pass --date-order dmy or mdy to settle it"
            self.note("date order", line, message)
        return date

    def _metadata(self, line: int, value: object) -> dict[str, Any] | None:
        if value is None or (isinstance(value, str) and not trim(value)):
            return None
        try:
            metadata = parse_typed_json(mend(value)) if isinstance(value, str) else value
            orjson.dumps(metadata)  # It refuses what the client could not send.
        except (ValueError, RecursionError, orjson.JSONEncodeError):
            metadata = None
        if not isinstance(metadata, dict):
            self.note(
                "metadata",
                line,
                f"the metadata {quoted(value)} is no JSON object, so it is left out and the URL is kept",
            )
            return None
        parse_rules(metadata)
        return metadata
