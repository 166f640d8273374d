"""Collects events into one message for a person, decides when it is complete, and words it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import orjson

from mirrorsync.printable import printable
from mirrorsync.scheduling.state import Event

QUIET = 10.0
"""A message waits until no event has joined it for this long, or for longer if its events came slowly."""

_LONGEST_QUIET = 300.0
_FIRST_PASS_QUIET = 900.0
_LONGEST_WAIT, _LONGEST_FIRST_PASS = 3_600.0, 86_400.0
_FIRST_PAUSE, _LONGEST_PAUSE, _CALM = 30.0, 3_600.0, 900.0

_PAGES_NAMED, _DIFFS_SHOWN = 10, 3
_BODY_ROOM, _TITLE_ROOM = 1_600, 100  # Discord takes 2,000 characters.
_MARKUP = re.compile(r"(?<![^\W_])@|<(?=\S)|\](?=[(:\[])")
_MISSED = "Some events were deleted before they could be sent. Raise the crawl's retention to keep them for longer."


@dataclass
class Entry:
    kind: str
    url: str
    title: str | None
    moved_from: str | None
    diff: str | None


@dataclass
class Digest:
    """It counts every event, and keeps the first few. Its times say when the service came upon them."""

    began_at: float
    grew_at: float
    counts: dict[str, int] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    missed: bool = False
    news_since: float | None = None
    """When the first event came that a first pass does not explain."""

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = orjson.loads(text)
        return cls(**{**fields, "entries": [Entry(**entry) for entry in fields["entries"]]})

    def to_json(self) -> str:
        return orjson.dumps(self).decode()

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def add(self, events: Iterable[Event], now: float) -> None:
        """A change takes the place of a new page among the entries, so that a first pass does not bury it."""
        for event in events:
            self.grew_at = now
            self.counts[event.kind] = self.counts.get(event.kind, 0) + 1
            if event.kind != "new" and self.news_since is None:
                self.news_since = now
            if len(self.entries) < _PAGES_NAMED or (event.kind != "new" and self.entries[-1].kind == "new"):
                entry = Entry(event.kind, event.url, event.title, event.moved_from, event.diff)
                self.entries = sorted([*self.entries, entry], key=lambda each: each.kind == "new")[:_PAGES_NAMED]

    def complete_at(self, in_first_pass: bool) -> float:
        """When to send the message, unless more events join it."""
        mean_gap = (self.grew_at - self.began_at) / max(self.total - 1, 1)
        quiet = min(max(QUIET, 5 * mean_gap), _LONGEST_QUIET)
        if in_first_pass and "new" in self.counts:
            quiet = _FIRST_PASS_QUIET
        latest = self.began_at + _LONGEST_FIRST_PASS if self.news_since is None else self.news_since + _LONGEST_WAIT
        return min(self.grew_at + quiet, latest)

    def title(self, crawl: str) -> str:
        if self.total == 1:
            return f"{crawl}: {_heading(self.entries[0])}"
        counts = ", ".join(f"{count:,} {kind}" for kind, count in self.counts.items())
        return f"{crawl}: {counts or 'events were missed'}"

    def body(self) -> str:
        """Names as many pages as fit, with the diffs of the first few."""
        parts, shown = [_MISSED] * self.missed, 0
        for entry in self.entries:
            lines = [_heading(entry)] * (self.total > 1 and bool(entry.title)) + [_link(entry, self.total > 1)]
            room = _BODY_ROOM - len("\n\n".join([*parts, *lines]))
            if shown and room < 0:
                break
            if entry.diff and shown < _DIFFS_SHOWN:
                lines += _lines_that_fit(entry.diff, min(room, _BODY_ROOM if self.total == 1 else _BODY_ROOM // 4))
            parts.append("\n".join(lines))
            shown += 1
        if shown < self.total:
            parts.append(f"And {self.total - shown:,} more. `mirrorsync events` and the dashboard list them all.")
        return "\n\n".join(parts)


def pause_after(digest: Digest, pause: float, last_sent_at: float | None) -> float:
    """The least time until the next message. It doubles while messages follow one another, as in a slow edit."""
    if last_sent_at is None or digest.began_at - last_sent_at > max(_CALM, pause):
        return 0.0
    return min(max(2 * pause, _FIRST_PAUSE), _LONGEST_PAUSE)


def _heading(entry: Entry) -> str:
    title = " ".join((entry.title or entry.url).split())
    return f"{entry.kind}: {_as_text(_cut(title, _TITLE_ROOM))}"


def _link(entry: Entry, among_others: bool) -> str:
    text = f"{entry.url} (was {entry.moved_from})" if entry.kind == "moved" and entry.moved_from else entry.url
    # Percent-encoded, the address still leads to the page.
    text = _MARKUP.sub(lambda found: f"%{ord(found[0]):X}", _cut(text, _BODY_ROOM // 2))
    return f"{entry.kind}: {text}" if among_others and not entry.title else text


def _lines_that_fit(diff: str, room: int) -> list[str]:
    lines = diff.split("\n")
    kept: list[str] = []
    for line in map(_as_text, lines):
        if len(line) >= room and len(kept) >= 2:
            return [*kept, "…"]
        # A long line that was replaced must leave room for what replaced it.
        kept.append(_cut(line, max(room if kept or len(lines) == 1 else room // 2, 80)))
        room -= len(kept[-1]) + 1
    return kept


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _as_text(text: str) -> str:
    """Breaks mentions, tags and disguised links with a zero-width space. Some chats obey them even in plain text."""
    return _MARKUP.sub("\\g<0>\u200b", printable(text))
