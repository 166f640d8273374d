"""The record of a source (a sitemap, an index or a feed), and when it is read."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import orjson

from mirrorsync.patterns import matches_any
from mirrorsync.scheduling.pacing import allowance_now
from mirrorsync.scheduling.state import Crawl
from mirrorsync.units import DAY, whole_microseconds

SourceState: TypeAlias = Literal["new", "active", "failing"]

MOST_ENTRIES = 1_000_000
"""In one read."""
MOST_CHILDREN = 100_000
"""Of all the indexes of a crawl."""
MOST_DEPTH = 3

_GAIN_HALF_LIFE, _GAIN_HALF_LIFE_OF_NOISE = 20, 0.25  # In mean intervals.
_READS_AT_FIRST, _MOST_READS = 7, 256  # In a mean interval.
_LEAST_PLAYS_PER_READ = 3
_PLAYS_PER_READ_OF_A_SITE = 100  # The search for sitemaps may take a dozen requests.
_UNCHANGED_CHILD_WAIT = 7 * DAY


@dataclass(slots=True)
class Source:
    id: int
    url_hash: int
    url: str
    host_id: int
    root_id: int
    """Its own id, or that of the index at the top."""
    parent_id: int = 0
    depth: int = 0
    prune: bool = False
    include: str = "[]"
    exclude: str = "[]"
    """With `include`, patterns as JSON."""
    is_site: bool = False
    """Its address is a site or a folder, and its children are the sitemaps found there."""

    options_changed: bool = False
    """While it was leased, so that the read under way may have used the old ones."""

    due_at: float | None = None
    lease: int | None = None
    holds_host: bool = False
    last_reported_lease: int = 0
    entries_received: int = 0
    """On the lease that is out."""
    made_due: int = 0
    """The URLs that its signals have made due since its last complete read."""
    etag: str | None = None
    last_modified: str | None = None
    last_read_at: float | None = None
    """Of a complete read."""
    read_interval: float | None = None
    failures: int = 0
    error: str | None = None
    failing_since: float | None = None

    modified_at: float | None = None
    """The date that its index gives it."""
    signalled_at: float | None = None
    """When that date last moved, if it has not been read since."""
    date_has_lied: bool = False
    """It has changed while that date stood still."""
    awaits_read: bool = True
    """What it lists now is not known: it is new, its date has moved, or its last read failed."""
    gain: float = 0.0
    gain_seconds: float = 0.0
    """Fading sums of the changes and new pages that its reads brought forward, and of the time that they covered."""

    url_count: int = 0
    child_count: int = 0
    removals_seen: int = 0
    """`Crawl.removals` at the start of its last complete read."""
    held_removals: int = 0
    confirmed_at: float | None = None

    @property
    def state(self) -> SourceState:
        return "failing" if self.failures else "new" if self.last_read_at is None else "active"

    @property
    def follows_its_date(self) -> bool:
        return self.modified_at is not None and not self.date_has_lied

    def inherit(self, parent: "Source") -> None:
        self.root_id, self.depth = parent.root_id, parent.depth + 1
        self.prune, self.include, self.exclude = parent.prune, parent.include, parent.exclude

    def admits(self, addresses: list[str]) -> list[bool]:
        """Whether each passes `include` and `exclude`."""
        include, exclude = orjson.loads(self.include), orjson.loads(self.exclude)
        if not include and not exclude:
            return [True] * len(addresses)
        return [(not include or matches_any(include, url)) and not matches_any(exclude, url) for url in addresses]


def read_interval(crawl: Crawl, source: Source) -> float:
    """The time between two reads.

    With A changes announced a second, reading every τ seconds leaves A·τ/2 copies stale and costs price/τ. The sum is
    least at τ = √(2·price/A). A child that its index dates is read when that date moves, and otherwise only seldom.
    """
    settings, mean_interval = crawl.settings, crawl.mean_interval
    if source.is_site:
        affordable = _PLAYS_PER_READ_OF_A_SITE * crawl.source_count / settings.budget
        return max(min(max(mean_interval, affordable), 7 * DAY, settings.max_interval), settings.min_interval)
    if source.follows_its_date:
        return min(max(_UNCHANGED_CHILD_WAIT, 4 * mean_interval), settings.max_interval)
    interval = mean_interval / _READS_AT_FIRST
    if crawl.price:
        announced = (source.gain + 0.5) / (source.gain_seconds + mean_interval)
        interval = math.sqrt(2 * crawl.price / announced)
    readers = crawl.source_count + (crawl.child_source_count if source.parent_id else 0)
    affordable = _LEAST_PLAYS_PER_READ * readers / settings.budget
    longest = min(mean_interval, settings.max_interval)
    return max(min(max(interval, mean_interval / _MOST_READS), longest), affordable, settings.min_interval)


def note_read(crawl: Crawl, source: Source, at: float, dates_are_noise: bool = False) -> None:
    """Schedule the next read after a complete one. What dates seemed to gain is soon forgotten if they prove noise."""
    if source.last_read_at is not None and at > source.last_read_at:
        half_life = _GAIN_HALF_LIFE_OF_NOISE if dates_are_noise else _GAIN_HALF_LIFE
        kept = 2 ** (-(at - source.last_read_at) / crawl.mean_interval / half_life)
        source.gain, source.gain_seconds = source.gain * kept, source.gain_seconds * kept + at - source.last_read_at
    source.last_read_at, source.awaits_read = at, False
    source.read_interval = read_interval(crawl, source)
    # Workers that ask every few hours find a read half of that time late, so it is due that much sooner.
    lead = min(crawl.bucket.recent_gap, source.read_interval) / 2
    # While the budget works off the syncs that this read made due, more signals would only lengthen the queue.
    backlog = min((source.made_due - allowance_now(crawl)) / crawl.settings.budget, crawl.mean_interval / 2)
    source.made_due = 0
    source.due_at = whole_microseconds(at + max(source.read_interval - lead, backlog, crawl.settings.min_interval))


def read_in_full(source: Source, now: float) -> None:
    """With no validators, the site cannot answer 304."""
    source.etag = source.last_modified = None
    source.awaits_read, source.options_changed = True, source.lease is not None
    read_by(source, now)


def read_by(source: Source, at: float) -> None:
    """Bring the next read forward, unless one is under way."""
    if source.lease is None and (source.due_at is None or at < source.due_at):
        source.due_at = at
