"""Words a digest as a message, with as much detail as its receiver has room for."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mirrorsync.diff_display import cut, excerpt
from mirrorsync.printable import printable
from mirrorsync.receivers.alerts import Alert
from mirrorsync.receivers.digests import Digest, Entry
from mirrorsync.units import say_count, say_duration

_TITLE_ROOM, _LINK_ROOM, _CAUSE_ROOM = 100, 800, 300
_EXCERPTS = ((200, 4_100), (40, 400), (12, 200), (6, 120), (4, 80), (2, 80))
"""The lines of each diff and their width, from most to least. A summary starts at the third."""

_MARKUP = re.compile(r"(?<![^\W_])@(?=\S)|<(?=\S)|\](?=[(:\[])")
_MISSED = "Some events were deleted before they could be sent. Raise the crawl's retention to keep them for longer."
_LOST = "An earlier message got no answer, and may not have arrived."
_SHORTENED = "The full message was refused, so this one leaves out what the pages say."
_LISTED = "The dashboard lists them all."


class Message(NamedTuple):
    title: str
    body: str


def versions(digest: Digest, crawl: str, fits: Callable[[Message], bool]) -> Iterator[Message]:
    """The message, and then what to send if it is refused: one with no text of the pages, and one with counts alone."""
    counts = f"{crawl}: {_counts(digest)}"
    bare = Message(counts, _LISTED)
    yield next(filter(fits, _with_diffs(digest, crawl)), bare)
    addresses_only = (_message(digest, counts, named, None) for named in _fewer_and_fewer(digest))
    if shorter := next(filter(fits, addresses_only), None):
        yield shorter
    yield Message(counts, f"The full message was refused. {_LISTED}")


def _with_diffs(digest: Digest, crawl: str) -> Iterator[Message]:
    """Shorter and shorter. Pages are left out last, so that each one that is named shows what changed in it."""
    title = f"{crawl}: {_counts(digest)}"
    if is_alone := _size(digest) == 1:
        title = f"{crawl}: {_heading(digest.entries[0]) if digest.entries else _alert_heading(digest.alerts[0])}"
    for size in _EXCERPTS[0 if is_alone else 2 : -1]:
        yield _message(digest, title, _size(digest), size)
    for named in _fewer_and_fewer(digest):
        yield _message(digest, title, named, _EXCERPTS[-1])


def _fewer_and_fewer(digest: Digest) -> range:
    return range(max(len(digest.alerts) + len(digest.entries), 1), 0, -1)


def _size(digest: Digest) -> int:
    return digest.total + len(digest.alerts) + digest.alerts_left_out


def _message(digest: Digest, title: str, named: int, size: tuple[int, int] | None) -> Message:
    """Names the first few alerts and events. With no `size` it holds none of the text that sites wrote."""
    items = [_about_alert(alert, size is not None) for alert in digest.alerts[:named]]
    items += [_about_event(entry, size, _size(digest) > 1) for entry in digest.entries[: named - len(items)]]
    parts = [_MISSED] * digest.missed + [_LOST] * digest.follows_loss + [_SHORTENED] * (size is None) + items
    if len(items) < _size(digest):
        parts.append(f"And {_size(digest) - len(items):,} more. {_LISTED}")
    return Message(title, "\n\n".join(parts))


def _counts(digest: Digest) -> str:
    alerts = len(digest.alerts) + digest.alerts_left_out
    counts = [say_count(alerts, "alert")] * bool(alerts) + [f"{n:,} {kind}" for kind, n in digest.counts.items()]
    return ", ".join(counts) or "events were missed"


def _about_event(entry: Entry, size: tuple[int, int] | None, among_others: bool) -> str:
    link = _link(f"{entry.url} (was {entry.moved_from})" if entry.kind == "moved" and entry.moved_from else entry.url)
    if size is None:
        return f"{entry.kind}: {link}"
    lines = ([_heading(entry), link] if entry.title else [f"{entry.kind}: {link}"]) if among_others else [link]
    return "\n".join([*lines, *map(_as_text, excerpt(entry.diff or "", *size))])


def _heading(entry: Entry) -> str:
    title = " ".join((entry.title or entry.url).split())
    return f"{entry.kind}: {_as_text(cut(title, _TITLE_ROOM))}"


def _alert_heading(alert: Alert) -> str:
    if alert.subject == "worker":
        return "no worker is fetching" if alert.state == "failing" else "a worker is fetching again"
    what = "more than are followed" if alert.subject == "more" else _as_text(cut(alert.name, _TITLE_ROOM))
    return f"{alert.state}: {what}"


def _about_alert(alert: Alert, with_cause: bool) -> str:
    span = say_duration(max(round(alert.at - alert.since), 1))
    what = f"The {alert.subject} {_link(alert.name)}"
    sentence = {
        ("worker", "failing"): f"Fetches have been due for {span}, and no worker has asked for one. Start a worker.",
        ("worker", "recovered"): f"A worker is fetching again, after {span} with none.",
        (
            "more",
            "failing",
        ): f"More pages, hosts or sources have failed for {span} than alerts follow one by one. {_LISTED}",
        ("more", "recovered"): "Alerts follow each failure again.",
    }.get((alert.subject, alert.state)) or {
        "failing": f"{what} has been failing for {span}.",
        "recovered": f"{what} works again, after {span}.",
        "ended": f"{what} had been failing, and is now gone, paused or removed.",
    }[alert.state]
    has_cause = with_cause and alert.cause and alert.state == "failing"
    return sentence + (f"\nCause: {_as_text(cut(alert.cause or '', _CAUSE_ROOM))}" if has_cause else "")


def _link(address: str) -> str:
    # Percent-encoded, the address still leads to the page.
    return _MARKUP.sub(lambda found: f"%{ord(found[0]):X}", cut(address, _LINK_ROOM))


def _as_text(text: str) -> str:
    """Breaks mentions, tags and disguised links with a zero-width space. Some chats obey them even in plain text."""
    return _MARKUP.sub("\\g<0>\u200b", printable(text))
