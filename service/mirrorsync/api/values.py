"""The kinds of value that requests hold, each with its limits."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Annotated, Any, Literal

from fastapi import Path, Query
from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema

from mirrorsync.addresses import MAX_URL_LENGTH, BadUrl, normalise
from mirrorsync.crawls.items import RetryAfter
from mirrorsync.sites.exclusions import problem_with
from mirrorsync.units import DAY, parse_duration, parse_rate, parse_time, say_duration

MAX_ITEMS = 10_000
MAX_METADATA = 2048
MAX_DIFF = 4096

_NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
_LINE = r"^[^\x00-\x08\x0a-\x1f\x7f]*$"
_ESCAPED_NUL = re.compile(r"(?<!\\)(\\\\)*\\u0000")
_BARE_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CENTURY = 36_500 * DAY


def _number_or_text(description: str, *examples: object) -> Any:
    return WithJsonSchema({"type": ["number", "string"], "description": description, "examples": list(examples)})


def _duration(least: float, most: float) -> Callable[[object], float]:
    def parse(value: object) -> float:
        seconds = parse_duration(value)
        if not least <= seconds <= most:
            raise ValueError(f"must lie between {say_duration(least)} and {say_duration(most)}")
        return seconds

    return parse


def _rate(value: object) -> float:
    rate = parse_rate(value)
    if not 1e-9 <= rate <= 1e9:
        raise ValueError("must lie between 1e-9 and 1e9 fetches a second")
    return rate


def _url(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text, like https://example.org/page")
    return normalise(value)


def _retry_after(value: object) -> RetryAfter:
    with suppress(ValueError):
        return RetryAfter(parse_duration(value), is_date=False)
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(value if isinstance(value, str) else "")
        return RetryAfter(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), is_date=True)
    raise ValueError('must be seconds or an HTTP date such as "Mon, 05 Jan 2026 00:00:00 GMT"')


def _metadata(value: object) -> str | None:
    if not isinstance(value, dict):
        raise ValueError("must be a JSON object")
    try:
        text = json.dumps(value, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
        size = len(text.encode())
    except (ValueError, RecursionError):
        raise ValueError("holds NaN, infinity or invalid Unicode, or is nested too deeply; mend that") from None
    if size > MAX_METADATA:
        raise ValueError(f"is over {MAX_METADATA:,} bytes as JSON; store a key here, and the rest elsewhere")
    if _ESCAPED_NUL.search(text):
        raise ValueError("holds a NUL character; remove it")
    return text if value else None


@dataclass(frozen=True)
class BadDate:
    """Stands in for a `modified_at` that cannot be read, so that its URL is kept."""

    problem: str


def _date(value: object) -> float | BadDate:
    try:
        return parse_time(f"{value}T00:00:00Z" if isinstance(value, str) and _BARE_DATE.fullmatch(value) else value)
    except ValueError as error:
        return BadDate(str(error))


def _diff(text: str) -> str:
    if len(text.encode()) > MAX_DIFF:
        raise ValueError(f"is over {MAX_DIFF:,} bytes; cut it short")
    return text


def _exclusion(pattern: str) -> str:
    if problem := problem_with(pattern):
        raise ValueError(f"has the pattern {pattern[:80]!r}, which {problem}")
    return pattern


def _links(links: list[str]) -> list[str]:
    """Pages hold all kinds of links, so those that are no URL of a crawl are left out without a word."""
    kept = []
    for link in links:
        with suppress(BadUrl):
            kept.append(normalise(link))
    return kept


_A_DURATION = _number_or_text('Seconds, or text such as "15m", "6h" or "90d".', "15m")

Time = Annotated[
    float, PlainValidator(parse_time), _number_or_text("RFC 3339, or Unix seconds.", "2026-01-05T00:00:00Z")
]
Rate = Annotated[float, PlainValidator(_rate), _number_or_text('Fetches a second, or text such as "40/h".', "500/day")]
Interval = Annotated[float, PlainValidator(_duration(0.001, _CENTURY)), _A_DURATION]
Duration = Annotated[float, PlainValidator(_duration(0, _CENTURY)), _A_DURATION]
Wait = Annotated[float, PlainValidator(_duration(0, 60)), _A_DURATION]
RetryAfterValue = Annotated[RetryAfter, PlainValidator(_retry_after), _number_or_text("Seconds, or an HTTP date.", 120)]

Flag = Annotated[bool, Field(strict=True)]
Weight = Annotated[float, Field(strict=True, ge=1e-12, le=1e12, allow_inf_nan=False)]
Cost = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False)]

Address = Annotated[
    str,
    PlainValidator(_url),
    WithJsonSchema({"type": "string", "maxLength": MAX_URL_LENGTH, "examples": ["https://example.org/news"]}),
]
Metadata = Annotated[str | None, PlainValidator(_metadata), WithJsonSchema({"type": "object"})]
Name = Annotated[str, Field(pattern=_NAME)]
Label = Annotated[str, Field(max_length=256, pattern=_LINE)]
Receiver = Annotated[str, Field(max_length=MAX_URL_LENGTH, pattern=_LINE)]
Header = Annotated[str, Field(max_length=1024, pattern=_LINE)]
Message = Annotated[str, Field(pattern=r"^[^\x00]*$"), AfterValidator(lambda text: text[:1000])]

Diff = Annotated[str, Field(pattern=r"^[^\x00]*$"), AfterValidator(_diff)]
Links = Annotated[list[str], Field(max_length=MAX_ITEMS), AfterValidator(_links)]
Patterns = Annotated[list[Annotated[str, Field(min_length=1, max_length=2048, pattern=_LINE)]], Field(max_length=100)]
Exclusions = Annotated[Patterns, AfterValidator(lambda patterns: list(map(_exclusion, patterns)))]
Date = Annotated[float | BadDate, PlainValidator(_date), _number_or_text("A time, or a bare date.", "2026-01-05")]

CrawlName = Annotated[str, Path(pattern=_NAME, examples=["docs"])]
Limit = Annotated[int, Query(ge=1, le=MAX_ITEMS)]
Cursor = Annotated[str | None, Query(max_length=8192, description="The `next_cursor` of the page before.")]


def _burst(value: object) -> object:
    if value != "pass" and (isinstance(value, bool) or not isinstance(value, int | float) or not 1 <= value <= 1e12):
        raise ValueError('must be a number of fetches from 1 to 10¹², or "pass" for one fetch of each URL')
    return value if value == "pass" else float(str(value))


Burst = Annotated[
    float | Literal["pass"],
    PlainValidator(_burst, json_schema_input_type=Annotated[float, Field(ge=1, le=1e12)] | Literal["pass"]),
]
