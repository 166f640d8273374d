"""What a parent knows of its partitions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import orjson

from mirrorsync.scheduling.state import Crawl

SUMMED = (
    *("url_count", "new_count", "failing_count", "gone_count", "moved_count", "active_count", "share_total"),
    *("leases_out", "source_count", "child_source_count", "site_revision"),
)


@dataclass
class Standings:
    """Each list has an entry for each partition. It is stored as JSON."""

    parts: list[float]
    """Of the budget. Only a partition with nothing to fetch has 0."""
    events: list[int]
    updates: list[int]
    """With `events`, the id of the last one that the parent has taken."""
    newcomers: int = 0
    """The URLs and sources that have ever been added."""

    @classmethod
    def of(cls, parent: Crawl) -> Self:
        stored, count = parent.partitioning.standings, parent.partitioning.partitions
        return cls(**orjson.loads(stored)) if stored else cls([0.0] * count, [0] * count, [0] * count)

    def keep(self, parent: Crawl) -> None:
        parent.partitioning.standings = orjson.dumps(self).decode()


def add_up(parent: Crawl, partitions: Sequence[Crawl]) -> None:
    for name in SUMMED:
        setattr(parent, name, sum(getattr(each, name) for each in partitions))
    for name in ("last_report_at", "full_at"):
        setattr(parent, name, max(filter(None, (getattr(each, name) for each in partitions)), default=None))
    parent.edit_priors = next(filter(None, (each.edit_priors for each in partitions)), None)


def ever_added(partitions: Sequence[Crawl]) -> int:
    return sum(each.last_url_id + each.last_source_id for each in partitions)
