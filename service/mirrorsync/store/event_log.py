"""A crawl's events in one order, wherever their rows are.

Each partition numbers and stores its own. Its parent gives them their public ids, a *run* of them at a time, so one
number tells how far a reader has come. Events from before a split are the parent's own rows.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter

from mirrorsync.scheduling.placement import MOST_PARTITIONS, url_key
from mirrorsync.scheduling.state import Crawl, Event
from mirrorsync.store import events, tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction
from mirrorsync.store.events import Wanted

_SEARCHED_AT_ONCE = 20_000


@dataclass(slots=True)
class Run:
    id: int
    """The public id of its last event."""
    after_id: int
    """The public id before its first."""
    holder_id: int
    """The partition's `crawl_id`."""
    shift: int
    """A public id, less the partition's own."""
    partition_number: int


RUNS = Records(tables.event_runs, Run)


@dataclass(frozen=True)
class _Range:
    """The runs of one partition in a range of public ids, and the same range in its own ids."""

    runs: list[Run]
    after: int
    through: int


def between(transaction: Transaction, crawl: Crawl, after: int, through: int, wanted: Wanted) -> list[Event]:
    """Reads the first or the last events in a range of ids."""
    if not crawl.partitioning.is_parent:
        return events.between(transaction, crawl.crawl_id, after, through, wanted)

    def read(holder_id: int, number: int | None, after: int, through: int) -> list[Event]:
        own = wanted
        if wanted.url_id is not None and number is not None:
            url_id, holder = divmod(wanted.url_id, MOST_PARTITIONS)
            own = replace(wanted, url_id=url_id if holder == number else 0)
        return events.between(transaction, holder_id, after, through, own)

    size, found = _SEARCHED_AT_ONCE if wanted.is_filtered else wanted.limit, list[Event]()
    while after < through and len(found) < wanted.limit:
        if wanted.newest_first:
            part = max(through - size, after), through
            through = part[0]
        else:
            part = after, min(after + size, through)
            after = part[1]
        found += _gathered(transaction, crawl, *part, read)[:: -1 if wanted.newest_first else 1]
    return found[: wanted.limit]


def all_between(transaction: Transaction, crawl: Crawl, after: int, through: int) -> list[Event]:
    """Reads every event in a short range of ids, in a way that does not slow the reports that are being written."""
    return _gathered(
        transaction, crawl, after, through, lambda key, _, *ids: events.all_between(transaction, key, *ids)
    )


def drop_oldest(transaction: Transaction, crawl: Crawl, before: float, limit: int) -> int:
    """Deletes up to `limit` events, as far as they are older than `before`. Returns the last id that is now gone."""
    last = after = crawl.events_dropped_through
    for count in (1, limit - 1):  # One is enough to see that nothing is old.
        found = between(transaction, crawl, last, crawl.last_event_id, Wanted(count))
        old = next((place for place, event in enumerate(found) if event.at >= before), len(found))
        if not old:
            break
        last = found[old - 1].id
    if last > after:
        events.drop(transaction, crawl.crawl_id, after, last)
        for each in _ranges(transaction, crawl, after, last):
            events.drop(transaction, each.runs[0].holder_id, each.after, each.through)
        transaction.rows(
            "DELETE FROM event_runs WHERE crawl_id = ? AND id BETWEEN ? AND ?", crawl.crawl_id, after, last
        )
    return last


def _gathered(
    transaction: Transaction,
    crawl: Crawl,
    after: int,
    through: int,
    read: Callable[[int, int | None, int, int], list[Event]],
) -> list[Event]:
    """`read` is given a crawl's id, its partition's number, and a range of its own ids."""
    found = read(crawl.crawl_id, None, after, through)
    for each in _ranges(transaction, crawl, after, through):
        ends, number = [run.id - run.shift for run in each.runs], each.runs[0].partition_number
        for event in read(each.runs[0].holder_id, number, each.after, each.through):
            event.id += each.runs[bisect_left(ends, event.id)].shift
            event.url_id, event.partition_number = url_key(event.url_id, number), number
            found.append(event)
    return sorted(found, key=attrgetter("id"))


def _ranges(transaction: Transaction, crawl: Crawl, after: int, through: int) -> list[_Range]:
    if not crawl.partitioning.is_parent:
        return []
    sql = f"SELECT {RUNS.columns} FROM event_runs t WHERE crawl_id = ? AND id > ? AND id < ? ORDER BY id"
    runs = RUNS.read(transaction, sql, crawl.crawl_id, after, through)
    runs += [run for run in RUNS.after(transaction, crawl.crawl_id, through - 1, 1) if run.after_id < through]
    by_partition = defaultdict(list)
    for run in runs:
        by_partition[run.partition_number].append(run)
    return [
        _Range(own, max(own[0].after_id, after) - own[0].shift, min(own[-1].id, through) - own[-1].shift)
        for own in by_partition.values()
    ]
