"""Reads a date in the spellings that sitemaps, feeds and spreadsheets use."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

_MAX_LENGTH = 100
_FIRST_YEAR, _LAST_YEAR = 1971, 2199  # Software writes 1970 or the year 0 for a date that it does not know.
_EXCEL_EPOCH = datetime(1899, 12, 30)
_YEAR_OR_MONTH = re.compile(r"(\d{4})(?:-(\d\d))?", re.ASCII)
_NUMBER = re.compile(r"\d{1,16}(?:[.,]\d{1,12})?", re.ASCII)
_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])", re.ASCII)
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년.] ?(\d\d?) ?[月월.] ?(\d\d?) ?[日일.]?")
_LOOKS_LIKE_A_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?(?![\d.])|\d\d?[-/.]\d\d?[-/.]\d{4}(?!\d)")
_ZONE_BEFORE_OFFSET = re.compile(r"(?:GMT|UTC|Z) ?(?=[-+]\d)", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2,}\.?")
_LEADING_WEEKDAY = re.compile(r"^[^\W\d_]+(?:-feira)?\.?, *(?=\d|[^\W\d_]+\.? +\d)")
# How each month's name starts in English, German, French, Spanish, Italian, Portuguese, Dutch and Russian.
_MONTH_STARTS = {
    "jan": "jan jän ene gen янв",
    "feb": "feb fév fev фев",
    "mar": "mar mär mrz maa mrt мар",
    "apr": "apr avr abr апр",
    "may": "may mai mag mei мая май",
    "jun": "jun juin giu июн",
    "jul": "jul juil lug июл",
    "aug": "aug aoû aou ago авг",
    "sep": "sep set сен",
    "oct": "oct okt ott out окт",
    "nov": "nov ноя",
    "dec": "dec dez déc dic дек",
}
_MONTHS = {start: month for month, starts in _MONTH_STARTS.items() for start in starts.split()}
_FILLERS = frozenset(("de", "del", "um", "uhr", "at", "er", "of", "om", "alle", "года"))
_ZONE_NAMES = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "PDT MST",
    -6: "MDT CST",
    -5: "CDT EST",
    -4: "EDT",
    -3: "BRT",
    0: "UT WET",
    1: "CET MEZ BST WEST",
    2: "CEST MESZ EET SAST",
    3: "EEST MSK",
    5.5: "IST",
    8: "SGT HKT AWST",
    9: "JST KST",
    10: "AEST",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_ZONES = {name: int(hours * 3600) for hours, names in _ZONE_NAMES.items() for name in names.split()}


def parse_date(value: object, day_first: bool | None = None) -> str | None:
    """A bare date as "2026-01-05", or a time as RFC 3339 in UTC. Gives None for anything else.

    A time with no zone is taken as UTC. `day_first` settles a date such as 01/02/2026. Without it the month comes
    first, unless dots part the numbers.
    """
    if isinstance(value, date):  # A workbook's cell, where a bare date comes as midnight.
        return _formatted(_midnight_as_date(value) if isinstance(value, datetime) else value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    text = str(value).strip()
    return _parse_text(text, day_first) if 0 < len(text) <= _MAX_LENGTH else None


def is_date_like(text: str) -> bool:
    return bool(_LOOKS_LIKE_A_DATE.match(text))


def is_ambiguous(text: str) -> bool:
    """Whether the day and the month of a date could be swapped, as in 01/02/2026."""
    found = _YEAR_LAST.search(text[:_MAX_LENGTH])
    return bool(found and found[2] != "." and int(found[1]) != int(found[3]) and max(map(int, found.group(1, 3))) <= 12)


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """The order that a column's dates agree on, going by those that can be read only one way."""
    pairs = [(int(found[1]), int(found[3])) for text in texts if (found := _YEAR_LAST.search(text[:_MAX_LENGTH]))]
    orders = {first > 12 for first, second in pairs if (first > 12) != (second > 12)}
    return orders.pop() if len(orders) == 1 else None


@lru_cache(maxsize=4096)
def _parse_text(text: str, day_first: bool | None) -> str | None:
    try:
        return _formatted(_standard(text) or _free_form(text, day_first))
    except (ValueError, ArithmeticError):
        return None


def _standard(text: str) -> date | None:
    """Read ISO 8601, a W3C year or month, or a number."""
    if found := _YEAR_OR_MONTH.fullmatch(text):
        return date(int(found[1]), int(found[2] or 1), 1)
    if _NUMBER.fullmatch(text):
        return _from_number(text.replace(",", "."))
    with suppress(ValueError):
        return date.fromisoformat(text) if len(text) <= 10 else _iso_time(text.upper())
    return None


def _iso_time(text: str) -> date:
    if text[4] == "-" and text[10] in "+-Z":  # XML Schema allows a zone on a bare date.
        return date.fromisoformat(text[:10])
    return datetime.fromisoformat(text.replace("+00:00Z", "Z"))  # Some programs write the zone twice.


def _from_number(text: str) -> date:
    digits = len(text.partition(".")[0])
    if digits == 5:
        return _midnight_as_date(_EXCEL_EPOCH + timedelta(seconds=round(float(text) * 86_400)))
    if digits == 8:
        return date.fromisoformat(text)
    if digits in (12, 14) and text.startswith("20"):
        return datetime.fromisoformat(f"{text[:8]}T{text[8:]}")
    if digits not in (9, 10, 12, 13, 16):
        raise ValueError("no Unix time")
    return datetime.fromtimestamp(float(text) / {12: 1e3, 13: 1e3, 16: 1e6}.get(digits, 1), UTC)


def _free_form(text: str, day_first: bool | None) -> date | None:
    from dateutil import parser

    text = _LEADING_WEEKDAY.sub("", unicodedata.normalize("NFKC", text).partition(" (")[0])
    text = _ZONE_BEFORE_OFFSET.sub(" ", text)  # The library reads "GMT+1" with the opposite sign.
    text = _WORD.sub(_in_english, _EAST_ASIAN.sub(r"\1-\2-\3 ", text))
    if found := _YEAR_LAST.search(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        swapped = first > 12 or (second <= 12 and (found[2] == "." if day_first is None else day_first))
        day, month = (first, second) if swapped else (second, first)
        year += 0 if year > 99 else 2000 if year < 70 else 1900
        text = f"{text[: found.start()]}{year}-{month:02}-{day:02}{text[found.end() :]}"
    with warnings.catch_warnings(action="ignore"):
        # What the text leaves out comes from the default, so two defaults show which parts it has.
        one, other = (
            parser.parse(text, default=default, tzinfos=_zone_offset)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 1, 1))
        )
    if one.date() != other.date():
        return None
    return one if one.hour == other.hour else one.date()


def _zone_offset(name: str | None, offset: int | None) -> int:
    return _ZONES.get(name or "", 0) if offset is None else offset


def _in_english(word: re.Match[str]) -> str:
    lower = word[0].lower().removesuffix(".")
    if lower in _FILLERS:
        return " "
    month = _MONTHS.get(lower[:4]) or _MONTHS.get(lower[:3])
    return f" {month} " if month else word[0]


def _midnight_as_date(moment: datetime) -> date:
    return moment.date() if moment.tzinfo is None and moment.time() == datetime.min.time() else moment


def _formatted(moment: date | None) -> str | None:
    if moment is None or not _FIRST_YEAR <= moment.year <= _LAST_YEAR:
        return None
    if not isinstance(moment, datetime):
        return moment.isoformat()
    return (moment.astimezone(UTC) if moment.tzinfo else moment).replace(tzinfo=None).isoformat() + "Z"
