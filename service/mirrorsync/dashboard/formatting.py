"""Formats numbers, rates and times for pages and forms."""

import math
import re
from unicodedata import category
from urllib.parse import unquote

from mirrorsync.units import DAY, format_time, parse_rate, say_duration, say_rate

_PERIODS = {"s": "a second", "min": "a minute", "h": "an hour", "day": "a day"}
_UNITS = ((DAY, "d"), (3600, "h"), (60, "min"), (1, "s"))


def number(count: float) -> str:
    return f"{count:,.0f}"


def percent(part: float) -> str:
    """Format a share as a percentage. Near 0% and 100% it keeps a decimal, and it never rounds to either."""
    if 0 < part < 0.001:
        return "<0.1%"
    if 0.999 < part < 1:
        return ">99.9%"
    return f"{part:.1%}" if 0 < part < 0.1 or 0.9 < part < 1 else f"{part:,.0%}"


def rate_in_words(per_second: float) -> str:
    """Format a rate, such as "2,000 a day"."""
    amount, _, unit = say_rate(per_second).partition("/")
    return f"{float(amount):,.12g} {_PERIODS[unit]}"


def relative(at: float, now: float) -> str:
    if abs(at - now) < 0.5:
        return "now"
    span = say_duration(round(abs(at - now)))
    return f"in {span}" if at > now else f"{span} ago"


def date(at: float) -> str:
    return format_time(at)[:19].replace("T", " ") + " UTC"


def short_duration(seconds: float) -> str:
    """A duration for an axis, such as "6 h"."""
    unit, name = next((each for each in _UNITS if seconds >= each[0]), _UNITS[-1])
    return f"{round(seconds / unit, 3):,g} {name}"


def exact_duration(seconds: float) -> str:
    """Format a duration for a form field without rounding, in the largest unit that divides it."""
    unit, name = next((each for each in _UNITS if seconds and seconds % each[0] == 0), _UNITS[-1])
    return f"{seconds / unit:.12g}{name}"


def exact_rate(per_second: float) -> str:
    """Format a rate for a form field without rounding, as a whole number of fetches in some period if possible."""
    if math.isclose(parse_rate(said := say_rate(per_second)), per_second, rel_tol=1e-12):
        return said
    for unit, name in reversed(_UNITS[1:]):
        if (count := float(f"{per_second * unit:.12g}")).is_integer():
            return f"{count:.0f}/{name}"
    return f"{per_second * DAY:.12g}/day"


def readable(path: str) -> str:
    """Decode the letters in a path, so that /caf%C3%A9 reads /café. Spaces, signs and controls stay encoded."""

    def decoded(run: re.Match[str]) -> str:
        text = unquote(run[0])
        return text if all(category(char)[0] in "LMN" for char in text) else run[0]

    return re.sub("(%[89A-Fa-f][0-9A-Fa-f])+", decoded, path)
