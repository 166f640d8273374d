"""Collects events and alerts into one message for a person, and decides when it is complete."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import orjson

from mirrorsync.receivers.alerts import Alert

if TYPE_CHECKING:  # It brings in NumPy, which the process that sends a message has no use for.
    from mirrorsync.scheduling.state import Event

QUIET = 10.0
"""A message waits until no event has joined it for this long, or for longer if its events came slowly."""

_LONGEST_QUIET = 300.0
_FIRST_PASS_QUIET = 900.0
_LONGEST_WAIT, _LONGEST_FIRST_PASS = 3_600.0, 86_400.0
_FIRST_PAUSE, _LONGEST_PAUSE, _CALM = 30.0, 3_600.0, 900.0

_PAGES_NAMED, _ALERTS_NAMED = 25, 25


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
    alerts: list[Alert] = field(default_factory=list)
    """The latest ones."""
    alerts_left_out: int = 0
    unanswered: int = 0
    """How often it was handed to a receiver that never said whether it took it."""
    follows_loss: bool = False
    """The message before it was set aside."""

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls.from_fields(orjson.loads(text))

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        entries = [Entry(**entry) for entry in fields["entries"]]
        return cls(**{**fields, "entries": entries, "alerts": [Alert(**each) for each in fields.get("alerts", ())]})

    def to_json(self) -> str:
        return orjson.dumps(self).decode()

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def is_empty(self) -> bool:
        return not (self.counts or self.missed or self.alerts)

    def add(self, events: Iterable["Event"], now: float) -> None:
        for event in events:
            self.grew_at = now
            self.counts[event.kind] = self.counts.get(event.kind, 0) + 1
            if event.kind != "new" and self.news_since is None:
                self.news_since = now
            self._name(Entry(event.kind, event.url, event.title, event.moved_from, event.diff))

    def add_alerts(self, alerts: list[Alert]) -> None:
        both = self.alerts + alerts
        self.alerts = both[-_ALERTS_NAMED:]
        self.alerts_left_out += len(both) - len(self.alerts)

    def followed_by(self, later: Self) -> Self:
        """One message that tells of both."""
        counts = {kind: self.counts.get(kind, 0) + later.counts.get(kind, 0) for kind in self.counts | later.counts}
        both = replace(self, counts=counts, missed=self.missed or later.missed)
        for entry in later.entries:
            both._name(entry)
        both.add_alerts(later.alerts)
        both.alerts_left_out += later.alerts_left_out
        return both

    def _name(self, entry: Entry) -> None:
        """A change takes the place of a new page among the entries, so that a first pass does not bury it."""
        if len(self.entries) < _PAGES_NAMED or (entry.kind != "new" and self.entries[-1].kind == "new"):
            self.entries = sorted([*self.entries, entry], key=lambda each: each.kind == "new")[:_PAGES_NAMED]

    def complete_at(self, in_first_pass: bool) -> float:
        """When to send the message, unless more events join it. An alert waits for none."""
        if self.alerts:
            return self.began_at
        mean_gap = (self.grew_at - self.began_at) / max(self.total - 1, 1)
        quiet = min(max(QUIET, 5 * mean_gap), _LONGEST_QUIET)
        if in_first_pass and "new" in self.counts:
            quiet = _FIRST_PASS_QUIET
        latest = self.began_at + _LONGEST_FIRST_PASS if self.news_since is None else self.news_since + _LONGEST_WAIT
        return min(self.grew_at + quiet, latest)


def pause_after(digest: Digest, pause: float, last_sent_at: float | None) -> float:
    """The least time until the next message. It doubles while messages follow one another, as in a slow edit."""
    if last_sent_at is None or digest.began_at - last_sent_at > max(_CALM, pause):
        return 0.0
    return min(max(2 * pause, _FIRST_PAUSE), _LONGEST_PAUSE)
