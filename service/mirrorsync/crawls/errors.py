"""Why a request, or one item of a batch, is turned down."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Refusal(Exception):
    """Nothing was changed. The message names the cause and the fix."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class NotFound(Refusal):
    pass


class Conflict(Refusal):
    pass


class Invalid(Refusal):
    def __init__(self, field: str, problem: str, code: str = "invalid") -> None:
        super().__init__(code, f"{field} {problem}")
        self.field = field


class Partitioned(Exception):
    """A use case for one crawl was given a parent. `partitions.routing` catches this."""

    def __init__(self, count: int) -> None:
        super().__init__(f"the crawl has {count} partitions")
        self.count = count


class Locked(Exception):
    """Another transaction holds the crawl, and this one was not to wait."""


def unknown_url() -> Invalid:
    return Invalid("url", "is not in this crawl; add it first", "unknown_url")


@dataclass(frozen=True)
class Rejected:
    index: int
    code: str
    message: str


@dataclass
class Batch(Generic[Item]):
    """The well-formed items of a request, by their places in it. A use case adds its own rejections."""

    items: dict[int, Item]
    rejected: list[Rejected] = field(default_factory=list)

    def reject(self, index: int, refusal: Refusal) -> None:
        self.rejected.append(Rejected(index, refusal.code, str(refusal)))
