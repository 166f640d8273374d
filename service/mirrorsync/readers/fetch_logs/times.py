"""Reads the time of a fetch. The usual spellings take a quick way, since a log has millions of them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import lru_cache

from mirrorsync.readers.columns import text_of
from mirrorsync.readers.dates import day_comes_first, is_ambiguous, parse_date
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Unreadable, quoted
from mirrorsync.readers.stray_bytes import mend

_EARLIEST = 631_152_000  # 1990. An earlier time stands for one that was not known.
_TIME_OF_DAY = re.compile(r"(?<![\d+-])([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)([.,]\d+)?)?(?!\d)( ?[ap]\.?m\b)?", re.I)
_ZONE = re.compile(r"[a-z]|[-+]\d\d:?\d\d|[-+]\d\d?$", re.IGNORECASE)


class TimeReader:
    def __init__(self, entries: EntryMaker) -> None:
        order = entries.options.date_order
        self._entries, self._day_first = entries, order == "dmy" if order else None
        self._has_noted_zone = False

    def look_ahead(self, values: Iterable[object]) -> None:
        """Settles the order of day and month, if these times show it."""
        if self._day_first is None:
            self._day_first = day_comes_first(map(text_of, values))

    def read(self, line: int, value: object) -> float:
        """Unix seconds. Raises ValueError for a bad time, and Unreadable where all of the log's may be misread."""
        text = value if isinstance(value, str) else text_of(value)
        try:
            at, has_zone = _standard(text)
        except ValueError:
            at, has_zone = self._free_form(line, text_of(mend(text)))
        if at < _EARLIEST:
            raise ValueError(f"the time {quoted(value)} is before 1990; mend it")
        if not (has_zone or self._has_noted_zone):
            self._has_noted_zone = True
            self._entries.note("zone", line, f"times with no zone, such as {quoted(value)}, were read as UTC")
        return at

    def _free_form(self, line: int, text: str) -> tuple[float, bool]:
        # Without its time of day a text repeats from row to row, and the slow parser reads it only once.
        day, seconds, has_zone = text, 0.0, True
        if found := _TIME_OF_DAY.search(text):
            hours, midnight = (int(found[1]) % 12, f"12:00:00{found[5]}") if found[5] else (int(found[1]), "00:00:00")
            seconds = hours * 3600 + int(found[2]) * 60 + float(f"{found[3] or 0}.{(found[4] or '')[1:]}")
            day = f"{text[: found.start()].rstrip(':T')} {midnight}{text[found.end() :]}"
            has_zone = bool(_ZONE.search(text, found.end()))
        if self._day_first is None and is_ambiguous(day):
            raise Unreadable(f"{quoted(text)} may have the day or the month first; pass --date-order dmy or mdy", line)
        if (start := _parsed(day[:200], self._day_first)) is None:
            problem = f"{quoted(text)} is no time" if text else "has no time"
            raise ValueError(f"{problem}; write it like 2026-01-05T12:00:00Z, or as Unix seconds")
        return start + seconds, has_zone


def _standard(text: str) -> tuple[float, bool]:
    """ISO 8601, Unix seconds or milliseconds, or the 14 digits of web archives, which are in UTC."""
    if text[4:5] == "-" and len(text) > 15 and text[10] in "T ":
        moment = datetime.fromisoformat(text)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp(), bool(moment.tzinfo)
    whole, _, fraction = text.partition(".")
    if whole.isdecimal() and (not fraction or fraction.isdecimal()):
        if len(whole) in (10, 13, 16, 19):
            return float(text) / 10 ** (len(whole) - 10), True
        if len(text) in (14, 17) and not fraction:
            return datetime.fromisoformat(f"{text[:8]}T{text[8:14]}.{text[14:] or 0}Z").timestamp(), True
    raise ValueError(text)


@lru_cache(maxsize=2**14)
def _parsed(text: str, day_first: bool | None) -> float | None:
    # The other readers take a year or a month for a date, which is too coarse for a fetch.
    if len(text) < 5 or (len(text) == 7 and text[4] == "-") or (date := parse_date(text, day_first)) is None:
        return None
    return datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp()
