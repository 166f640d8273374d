"""Estimates the chance that a copy is stale from unexpected changes of related pages.

Each URL is in two groups: its directory, and the pages of its host that have its file name. The other members of its
groups are its *neighbours*. From the recent syncs of a group:

    hint         = max(Σ(cost − expected), 0) / (syncs + 0.5) · P(the change came after the copy's last sync)
    stale chance = slope · hint

The slope is that of a regression of later errors on the hints. It is the group's own once the group has a record, and
the crawl's until then.

For example, two pages of a directory are synced and both have changed, where 0.1 was expected of each. A third page,
last synced before either of them, gets a hint of 1.8 / 2.5 = 0.72.
"""

from hashlib import blake2b
from typing import NamedTuple, Protocol, Self

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.evidence import HALF_LIFE
from mirrorsync.learning.samples import Samples

DIRECTORY, FILE_NAME = 0, 1
"""The two kinds of group. The lowest bit of a group's key is its kind."""

_NEWS_HALF_LIFE = 0.3  # In mean intervals.
_PSEUDO_SYNCS = 0.5
_CRAWL_SLOPE_WEIGHT = 10.0  # In a group's slope. With much less, coincidences bring unrelated pages forward.
_SLOPE_PRIOR_WEIGHT = 1.0  # Of the starting belief that the crawl's slope is 0.
_TINY = 1e-30


def groups_of(url: str) -> tuple[int, int]:
    """The keys of a URL's directory, and of the pages of its host that have its file name."""
    directory, _, name = url.partition("?")[0].rstrip("/").rpartition("/")
    host = url.split("/", 3)[2]
    # Home pages of different hosts have nothing in common.
    return _key(host if directory.endswith(":/") else directory, DIRECTORY), _key(f"{host} {name}", FILE_NAME)


def _key(text: str, kind: int) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True) & ~1 | kind


class GroupNews(NamedTuple):
    """Fading sums over the syncs of each group, all zero for a new group. They are stored in this order."""

    syncs: Floats
    errors: Floats
    """Σ (cost − expected)."""
    surprises: Floats
    """Σ cost·(1 − expected): the changes that were not expected."""
    surprise_starts: Floats
    """Σ surprise·(the time of the sync before it). Divided by `surprises`, it is the earliest time of the change."""
    surprise_ends: Floats
    """Σ surprise·(the time of its own sync), which gives the latest time of the change."""
    hint_errors: Floats
    """Σ hint·error. With `hint_squares` it gives the group's slope, and these two fade as slowly as the evidence."""
    hint_squares: Floats

    @classmethod
    def from_table(cls, table: Floats) -> Self:
        """From an array with a row for each group."""
        return cls(*table.T)

    def to_table(self) -> Floats:
        return np.column_stack(self)

    def take(self, groups: Integers | Flags) -> "GroupNews":
        return GroupNews(*(column[groups] for column in self))

    def faded(self, mean_intervals_passed: Floats) -> "GroupNews":
        quickly, slowly = np.exp2(-mean_intervals_passed / _NEWS_HALF_LIFE), np.exp2(-mean_intervals_passed / HALF_LIFE)
        return GroupNews(
            syncs=self.syncs * quickly,
            errors=self.errors * quickly,
            surprises=self.surprises * quickly,
            surprise_starts=self.surprise_starts * quickly,
            surprise_ends=self.surprise_ends * quickly,
            hint_errors=self.hint_errors * slowly,
            hint_squares=self.hint_squares * slowly,
        )

    def hint(self, group: Integers, synced_at: Floats) -> Floats:
        """The share of each group that changed unexpectedly, times the chance that it did so after `synced_at`."""
        news = self.take(group)
        span = np.maximum(news.surprise_ends - news.surprise_starts, _TINY)
        came_later = np.clip((news.surprise_ends - synced_at * news.surprises) / span, 0, 1)
        hints: Floats = came_later * np.maximum(news.errors, 0) / (news.syncs + _PSEUDO_SYNCS)
        return hints

    def stale_chance(self, group: Integers, synced_at: Floats, crawl_regression: Floats) -> Floats:
        """The hint times the slope. `crawl_regression` is Σ hint·error and Σ hint² over all groups of this kind."""
        products, squares = crawl_regression
        from_crawl = _CRAWL_SLOPE_WEIGHT * products / (squares + _SLOPE_PRIOR_WEIGHT)
        slope = (self.hint_errors[group] + from_crawl) / (self.hint_squares[group] + _CRAWL_SLOPE_WEIGHT)
        chance: Floats = np.clip(slope * self.hint(group, synced_at), 0, 1)
        return chance

    def after(self, group: Integers, syncs: Samples, expected: Floats) -> tuple["GroupNews", Floats]:
        """Adds syncs, each with its group and its expected cost. Also gives what they add to the crawl's regression."""
        start, counted = syncs.at - syncs.age, (expected > 0) * syncs.weight
        hint, error, surprise = self.hint(group, start), syncs.cost - expected, syncs.cost * (1 - expected)

        def by_group(term: Floats | float) -> Floats:
            return np.asarray(np.bincount(group, term * counted, len(self.syncs)), np.float64)

        added = GroupNews(
            syncs=by_group(1.0),
            errors=by_group(error),
            surprises=by_group(surprise),
            surprise_starts=by_group(surprise * start),
            surprise_ends=by_group(surprise * syncs.at),
            hint_errors=by_group(hint * error),
            hint_squares=by_group(hint**2),
        )
        regression = np.column_stack([added.hint_errors, added.hint_squares]).sum(axis=0)
        return GroupNews.from_table(self.to_table() + added.to_table()), regression


NEWS_COLUMNS = len(GroupNews._fields)


class GroupStore(Protocol):
    """Where the news of groups is kept: in the service's database, or in the laboratory's arrays."""

    def news_of(self, keys: Integers) -> GroupNews:
        """Faded to the present, and all zero for a group that has none."""

    def have_several_members(self, keys: Integers) -> Flags:
        """Whether each group has two or more arms that an update has seen."""

    def store(self, keys: Integers, news: GroupNews) -> None: ...


class ChangedGroups(NamedTuple):
    """Groups in which a sync has just found an unexpected change."""

    keys: Integers
    stale_chance: Floats
    """Of a member that was last synced before the change."""
