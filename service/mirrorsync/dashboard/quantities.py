"""Reads the numbers, rates and durations that people type. What could mean two things raises `Unclear`.

Text that cannot be read at all is passed on, so that the API's validator says what the field takes.
"""

import re
from contextlib import suppress

from mirrorsync.units import DAY, parse_duration

_AMOUNT = r"(?P<amount>[\d.,](?:[\d.,]|[\s'_](?=\d))*)"
_RATE = re.compile(
    rf"{_AMOUNT}\s*(?P<thousands>k\b)?\s*(?:(?:fetche|request|page|url|time)s?\s*)?"
    r"(?:(?:/|per\b|an?\b|each\b|every\b)\s*(?P<period>.+)|(?P<adverb>hourly|daily|weekly|monthly))?",
    re.IGNORECASE,
)
_DURATION = re.compile(rf"{_AMOUNT}?\s*(?P<unit>[A-Za-z]*)")
_LONG_UNITS = dict.fromkeys(("mo", "month", "months"), 30 * DAY) | dict.fromkeys(("y", "year", "years"), 365 * DAY)
_ADVERBS = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}
_MOST_TEXT = 64


class Unclear(ValueError):
    """The message asks which reading is meant, and says how to write each."""


def number(text: str) -> object:
    """An empty field gives None."""
    text = plain = text.strip()
    if len(text) > _MOST_TEXT:
        return text
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        whole, fraction = text.replace(".", ""), text.rstrip("0").rstrip(".") if text.endswith("0") else f"{text}0"
        raise Unclear(f"Is {text} meant as {whole}, or as {float(text):g}? Write {whole} or {fraction}.")
    if grouped := re.fullmatch(r"([1-9]\d{0,2}([,.\s'_])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text):
        plain = grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")
    elif re.fullmatch(r"\d+,\d+", text):
        plain = text.replace(",", ".")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(plain)
    return text or None


def rate(text: str) -> object:
    """Fetches a second."""
    text = text.strip()
    found = _RATE.fullmatch(text) if len(text) <= _MOST_TEXT else None
    if not (found and isinstance(count := number(found["amount"]), int | float) and count):
        return _without_unit(text, "Write it with its period, such as 2000/day or 40/h.")
    count *= 1_000 if found["thousands"] else 1
    period = found["period"] or _ADVERBS.get((found["adverb"] or "").lower())
    if period is None:
        raise Unclear(f"Is that {count:,} a day, or a second? Write {count}/day, {count}/h or {count}/s.")
    seconds = _seconds(period, 1)
    return count / seconds if seconds else text


def duration(text: str) -> object:
    """Seconds. Only 0 needs no unit."""
    text = text.strip()
    if (seconds := _seconds(text, None)) is not None:
        return seconds
    return _without_unit(text, f"Is that seconds, minutes or days? Write {text}s, {text}min, {text}h or {text}d.")


def short_duration(text: str) -> object:
    """For a delay, which everyone counts in seconds."""
    amount = number(text)
    return amount if isinstance(amount, int | float) else duration(text)


def _without_unit(text: str, question: str) -> object:
    amount = number(text)
    if isinstance(amount, int | float) and 0 < amount < float("inf"):
        raise Unclear(question)
    return amount


def _seconds(text: str, default_amount: int | None) -> float | None:
    found = _DURATION.fullmatch(text) if len(text) <= _MOST_TEXT else None
    if not (found and found["unit"]):
        return None
    amount, typed = number(found["amount"]) if found["amount"] else default_amount, found["amount"] or ""
    if not isinstance(amount, int | float):
        return None
    if found["unit"] == "M":
        raise Unclear(
            f"Is M meant as minutes or months? Write {typed}min or {f'{typed} months' if typed else 'month'}."
        )
    with suppress(ValueError):
        return amount * (_LONG_UNITS.get(found["unit"].lower()) or parse_duration(f"1{found['unit']}"))
    return None
