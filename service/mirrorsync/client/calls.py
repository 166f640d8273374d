"""Requests as data, so that one implementation serves the blocking client and the asynchronous one.

An operation is a generator: it yields each call that it needs, is sent the decoded answer, and returns its result.
"""

import json
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, Generic, TypeAlias, TypeVar

Result = TypeVar("Result")
Row = TypeVar("Row")

MAX_BATCH = 10_000
_MAX_BODY = 16 * 2**20


@dataclass(frozen=True)
class Call:
    method: str
    path: str
    body: bytes | None = None
    query: Mapping[str, Any] = field(default_factory=dict)
    wait: float = 0.0
    """How long the service may hold the request on purpose."""
    repeatable: bool = True
    done_if: str | None = None
    """The error code which, on a retry, means that an attempt whose answer was lost did the work."""
    can_be_split: bool = False
    """Whether a 413 gives the answer None, so that the operation can send less."""


Steps: TypeAlias = Generator[Call, Any, Result]


@dataclass(frozen=True)
class PagedList(Generic[Row]):
    """A list that comes in pages."""

    call: Call
    key: str

    def read_page(self, page: Mapping[str, Any]) -> tuple[list[Row], Call | None]:
        """A page's rows, and the call for the next page."""
        cursor = page["next_cursor"]
        return page[self.key], replace(self.call, query={**self.call.query, "cursor": cursor}) if cursor else None


def paged_list(path: str, key: str, page_size: int, **query: object) -> PagedList[Any]:
    return PagedList(Call("GET", path, query={**query, "limit": page_size}), key)


def ask(call: Call) -> Steps[Any]:
    return (yield call)


def to_wire(value: object) -> object:
    """A time or a duration as the service reads it. Anything else stays as it is."""
    if isinstance(value, datetime):
        return value.isoformat()
    return value.total_seconds() if isinstance(value, timedelta) else value


def _encodable(value: object) -> object:
    if (converted := to_wire(value)) is value:
        raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
    return converted


def encode(body: object) -> bytes:
    # Not orjson, which would quietly turn a cost of NaN into no cost.
    return json.dumps(body, separators=(",", ":"), allow_nan=False, default=_encodable).encode()


def given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def in_batches(method: str, path: str, key: str, items: Iterable[object], **fields: object) -> Steps[Any]:
    """Sends any number of items, and gives one answer. A batch that is refused as too large is halved."""
    if isinstance(items, str | bytes | Mapping):
        raise TypeError(f"{key} must be a list; put a single one in brackets")
    total: dict[str, Any] = {"rejected": []}
    sent, size, remaining = 0, MAX_BATCH, iter(items)
    waiting = list(islice(remaining, MAX_BATCH))
    while True:  # Even an empty batch is sent, so that the answer has its counts.
        batch = waiting[:size]
        body, can_be_split = encode({key: batch, **given(**fields)}), len(batch) > 1
        is_too_large = can_be_split and len(body) > _MAX_BODY
        answer = None if is_too_large else (yield Call(method, path, body, can_be_split=can_be_split))
        if answer is None:
            size = len(batch) // 2
            continue
        add_answer(total, answer, sent)
        sent += len(batch)
        if not (waiting := waiting[size:] or list(islice(remaining, MAX_BATCH))):
            return total


def add_answer(total: dict[str, Any], answer: Mapping[str, Any], offset: int) -> None:
    """Adds the counts and rejections of a batch that began at item `offset`."""
    for name, value in answer.items():
        if name == "rejected":
            total[name] += [{**item, "index": item["index"] + offset} for item in value]
        elif isinstance(value, list):
            total[name] = [*total.get(name, ()), *value]
        else:
            total[name] = total.get(name, 0) + value if isinstance(value, int) else total.get(name) or value
