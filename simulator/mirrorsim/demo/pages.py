"""The pages of the demo's site, and the truth about how stale their copies are."""

import random
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from threading import Lock

SECTIONS = {"news": (12, 8.0), "blog": (18, 45.0), "docs": (90, 3600.0)}
"""How many pages each has, and the mean seconds between the changes of one."""


@dataclass
class Page:
    """A page of the demo. It changes fairly regularly, so that luck hardly moves ten seconds of staleness.

    Times are seconds from the demo's start.
    """

    path: str
    mean_gap: float
    copied_at: list[float] = field(default_factory=list)
    """When each version that the worker kept was served."""
    served_at: float = 0.0

    def __post_init__(self) -> None:
        self._chance, self._lock = random.Random(self.path), Lock()
        self._changes = [self._chance.uniform(0, self.mean_gap)]

    def version(self, at: float) -> int:
        with self._lock:
            while self._changes[-1] <= at:
                self._changes.append(self._changes[-1] + self._chance.uniform(0.5, 1.5) * self.mean_gap)
            return bisect_right(self._changes, at)

    def stale_seconds(self, copied_at: Iterable[float], start: float, end: float) -> float:
        """How long copies made at these times were stale within a window."""
        total = 0.0
        for copied, replaced in pairwise([*copied_at, end]):
            outdated = self._changes[self.version(copied)]
            total += max(min(replaced, end) - max(outdated, start), 0)
        return total


def make_pages() -> list[Page]:
    pages = [Page(f"/{name}/{number + 1}", gap) for name, (count, gap) in SECTIONS.items() for number in range(count)]
    random.Random(0).shuffle(pages)
    return pages


def staleness(pages: Sequence[Page], start: float, end: float) -> float:
    """The part of a window that the worker's copies were out of date. Every page must have one by its start."""
    stale = sum(
        page.stale_seconds(page.copied_at[bisect_right(page.copied_at, start) - 1 :], start, end) for page in pages
    )
    return stale / len(pages) / (end - start)


def round_robin_staleness(pages: Sequence[Page], budget: float, start: float, end: float) -> float:
    """The staleness that round robin would have had on the same changes."""
    interval, stale = len(pages) / budget, 0.0
    rounds = range(int(start / interval) - 1, int(end / interval) + 1)
    for place, page in enumerate(pages):
        stale += page.stale_seconds((number * interval + place / budget for number in rounds), start, end)
    return stale / len(pages) / (end - start)
