"""Moving the partitions' events into the parent's log, and adding their updates to the parent's.

One log keeps the cursors, the feeds and the subscriptions as they are for any crawl.
"""

from contextlib import suppress

import numpy as np

from mirrorsync.partitions.routing import Partitions
from mirrorsync.partitions.standings import Standings
from mirrorsync.scheduling.placement import MOST_PARTITIONS
from mirrorsync.store import events, updates
from mirrorsync.store.errors import Unavailable
from mirrorsync.store.events import EVENTS
from mirrorsync.store.updates import UPDATES

_BATCH = 1_000
_MOST_UPDATES = 100


def url_key(url_id: int, number: int) -> int:
    """Stands for a URL in the parent's events, since each partition numbers its own."""
    return url_id * MOST_PARTITIONS + number


def relay_events(crawl: Partitions) -> None:
    """Takes all that have been committed by now. Those of a partition that is out of reach come later."""
    for number, after in enumerate(Standings.of(crawl.parent()).events):
        with suppress(Unavailable):
            _relay_from(crawl, number, after)


def _relay_from(crawl: Partitions, number: int, after: int) -> None:
    last = None
    while last is None or after < last:
        with crawl.service.reading(crawl.names[number]) as source:
            last = source.crawl.last_event_id if last is None else last
            if after >= last:
                return
            through = min(after + _BATCH, last)
            found = events.all_between(source.transaction, source.crawl_id, after, through)
        with crawl.writing() as work:
            standings = Standings.of(work.crawl)
            taken = standings.events[number]  # Another request may have been quicker.
            found = [each for each in found if each.id > taken]
            for event in found:
                work.crawl.last_event_id += 1
                event.id, event.url_id = work.crawl.last_event_id, url_key(event.url_id, number)
                event.partition_number = number
            EVENTS.insert(work.transaction, work.crawl_id, found)
            standings.events[number] = after = max(through, taken)
            standings.keep(work.crawl)
        with crawl.service.database.write() as transaction:
            # From a little further back, in case a crash has left the batch before.
            events.drop_through(transaction, source.crawl_id, taken - _BATCH, after)


def relay_updates(crawl: Partitions) -> None:
    """The parent's latest update stands for those that the partitions have finished since the last look."""
    taken = Standings.of(crawl.parent()).updates
    logs = list(
        crawl.read_each(
            lambda work: (work.crawl, updates.page(work.transaction, work.crawl_id, None, _MOST_UPDATES, True))
        )
    )
    if not any(log and log[0].id > last for (_, log), last in zip(logs, taken, strict=True)):
        return
    with crawl.writing() as work:
        standings = Standings.of(work.crawl)
        for whole in updates.page(work.transaction, work.crawl_id, None, 1, newest_first=True):
            for number, (_, log) in enumerate(logs):
                for each in reversed(log):
                    if each.id > standings.updates[number]:
                        whole.urls, whole.samples = whole.urls + each.urls, whole.samples + each.samples
                        whole.fetches, whole.seconds = whole.fetches + each.fetches, max(whole.seconds, each.seconds)
                        standings.updates[number] = each.id
            known = [
                (log[0].staleness, log[0].round_robin_staleness, each.active_count * each.importance_unit)
                for each, log in logs
                if log and log[0].staleness is not None and each.active_count
            ]
            if known:
                table = np.array(known)
                whole.staleness, whole.round_robin_staleness = np.average(table[:, :2], 0, table[:, 2]).tolist()
            UPDATES.put(work.transaction, work.crawl_id, [whole])
        standings.keep(work.crawl)
