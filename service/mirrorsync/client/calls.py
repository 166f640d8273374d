"""Requests as data, so that one implementation serves the blocking client and the asynchronous one.

An operation is a generator: it yields each call that it needs, is sent the decoded answer, and returns its result.
"""

import json
from collections.abc import Generator, Iterable, Iterator, Mapping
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


Steps: TypeAlias = Generator[Call, Any, Result]


@dataclass(frozen=True)
class Listing(Generic[Row]):
    """A list that comes in pages."""

    call: Call
    key: str

    def turn(self, page: Mapping[str, Any]) -> tuple[list[Row], Call | None]:
        """A page's rows, and the call for the next page."""
        cursor = page["next_cursor"]
        return page[self.key], replace(self.call, query={**self.call.query, "cursor": cursor}) if cursor else None


def listing(path: str, key: str, page_size: int, **query: object) -> Listing[Any]:
    return Listing(Call("GET", path, query={**query, "limit": page_size}), key)


def ask(call: Call) -> Steps[Any]:
    return (yield call)


def plain(value: object) -> object:
    """A time or a duration as the service reads it. Anything else stays as it is."""
    if isinstance(value, datetime):
        return value.isoformat()
    return value.total_seconds() if isinstance(value, timedelta) else value


def _encodable(value: object) -> object:
    if (converted := plain(value)) is value:
        raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
    return converted


def encode(body: object) -> bytes:
    # Not orjson, which would quietly turn a cost of NaN into no cost.
    return json.dumps(body, separators=(",", ":"), allow_nan=False, default=_encodable).encode()


def given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def in_batches(method: str, path: str, key: str, items: Iterable[object], **fields: object) -> Steps[Any]:
    """Send any number of items, and give one answer, as if the service had taken them at once."""
    if isinstance(items, str | bytes | Mapping):
        raise TypeError(f"{key} must be a list; put a single one in brackets")
    total: dict[str, Any] = {"rejected": []}
    sent = 0
    for size, body in _bodies(key, iter(items), given(**fields)):
        answer = yield Call(method, path, body)
        total["rejected"] += [{**item, "index": item["index"] + sent} for item in answer.pop("rejected")]
        for name, value in answer.items():
            total[name] = total.get(name, 0) + value if isinstance(value, int) else total.get(name) or value
        sent += size
    return total


def _bodies(key: str, items: Iterator[object], fields: dict[str, object]) -> Iterator[tuple[int, bytes]]:
    def fitted(batch: list[object]) -> Iterator[tuple[int, bytes]]:
        body = encode({key: batch, **fields})
        if len(body) <= _MAX_BODY or len(batch) == 1:
            yield len(batch), body
        else:
            yield from fitted(batch[: len(batch) // 2])
            yield from fitted(batch[len(batch) // 2 :])

    yield from fitted(list(islice(items, MAX_BATCH)))  # Even an empty one, so that the answer has its counts.
    while batch := list(islice(items, MAX_BATCH)):
        yield from fitted(batch)
