"""Parses and words times, durations and rates. Every error says what would be accepted."""

import math
import re
from datetime import UTC, datetime

DAY = 86_400.0
END_OF_TIME = 253_370_764_800.0
"""The year 9999. A tiny budget can put a play later than RFC 3339 can say."""
_LATEST_TIME = 7_258_118_400.0  # The year 2200. Up to then a float holds every microsecond.
_UNIT_NAMES = {
    0.001: "ms",
    1.0: "s sec secs second seconds",
    60.0: "m min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    DAY: "d day days",
    7 * DAY: "w week weeks",
}
_UNITS = {name: seconds for seconds, names in _UNIT_NAMES.items() for name in names.split()}
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)?\s*([a-z]*)\s*", re.ASCII)
_MAX_TEXT = 64


def _number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _seconds(value: object) -> float | None:
    if (number := _number(value)) is not None:
        return number
    if not isinstance(value, str) or len(value) > _MAX_TEXT:
        return None
    match = _AMOUNT.fullmatch(value.lower())
    return _number(float(match[1]) * _UNITS[match[2]]) if match and match[1] and match[2] in _UNITS else None


def parse_duration(value: object) -> float:
    """Seconds, from a number or from text such as "15m"."""
    seconds = _seconds(value)
    if seconds is None or seconds < 0:
        raise ValueError('must be a number of seconds from 0 up, or a duration such as "15m", "6h" or "90d"')
    return seconds


def parse_rate(value: object) -> float:
    """Fetches a second, from a number or from text such as "500/day" or "3/10m"."""
    rate = _number(value)
    if rate is None and isinstance(value, str):
        count, _, period = value.partition("/")
        fetches, seconds = _number(count), _UNITS.get(period.strip().lower()) or _seconds(period)
        rate = _number(fetches / seconds) if fetches and seconds and seconds > 0 else None
    if rate is None or rate <= 0:
        raise ValueError('must be a number of fetches a second above 0, or a rate such as "500/day" or "40/h"')
    return rate


def parse_time(value: object) -> float:
    """Unix seconds to the microsecond, from a number or from RFC 3339 text."""
    seconds = _number(value)
    if seconds is None:
        try:
            moment = datetime.fromisoformat(value.upper() if isinstance(value, str) else "")
        except ValueError:
            raise ValueError('must be Unix seconds or an RFC 3339 time such as "2026-01-05T00:00:00Z"') from None
        if moment.tzinfo is None:
            raise ValueError('has no time zone; end it with "Z" or an offset such as "+02:00"')
        seconds = moment.timestamp()
    elif seconds > _LATEST_TIME:
        raise ValueError("is too large for Unix seconds; if it counts milliseconds, divide it by 1,000")
    if not 0 <= seconds <= _LATEST_TIME:
        raise ValueError("must lie between the years 1970 and 2200")
    return whole_microseconds(seconds)


def whole_microseconds(seconds: float) -> float:
    """Round a time to the precision in which it is shown, so that one that a client sends back compares equal."""
    return round(seconds * 1e6) / 1e6


def format_time(seconds: float) -> str:
    return datetime.fromtimestamp(min(seconds, END_OF_TIME), UTC).isoformat(timespec="microseconds")[:-6] + "Z"


def _rounded(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def say_count(number: float, noun: str) -> str:
    """A number with its noun, such as "1 page" or "2,000 pages"."""
    return f"{number:,.0f} {noun}" + ("" if round(number) == 1 else "es" if noun.endswith("ch") else "s")


def say_duration(seconds: float) -> str:
    """A rounded duration in words, such as "6 hours"."""
    for unit, name in ((DAY, "day"), (3600, "hour"), (60, "minute"), (1, "second")):
        if seconds >= unit * 0.995 or unit == 1:
            amount = _rounded(seconds / unit)
            return f"{amount} {name}" + ("" if amount == "1" else "s")
    raise AssertionError("the last unit takes every duration")


def say_rate(per_second: float) -> str:
    """A rounded rate that `parse_rate` reads back, such as "500/day"."""
    for unit, name in ((1, "s"), (60, "min"), (3600, "h")):
        if per_second * unit >= (1 if unit == 1 else 10) and per_second * DAY >= 10_000:
            return f"{_rounded(per_second * unit).replace(',', '')}/{name}"
    return f"{_rounded(per_second * DAY).replace(',', '')}/day"


def say_progress(fetched: int, changed: int, waiting: int) -> str:
    """How far the catching up with a site's edit has come."""
    done = f"{say_count(fetched, 'page')} fetched early, of which {changed:,} had changed"
    return f"Catching up: {done}; {waiting:,} still due." if waiting else f"Caught up: {done}."
