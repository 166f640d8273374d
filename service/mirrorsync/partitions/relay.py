"""Taking the partitions' events into the parent's order, and adding their updates to the parent's."""

from contextlib import suppress

import numpy as np

from mirrorsync.partitions.routing import Partitions
from mirrorsync.partitions.standings import Standings
from mirrorsync.store import updates
from mirrorsync.store.errors import Unavailable
from mirrorsync.store.event_log import RUNS, Run
from mirrorsync.store.updates import UPDATES

_MOST_UPDATES = 100


def relay_events(crawl: Partitions) -> None:
    """Takes all that have been committed by now. Those of a partition that is out of reach come later."""
    ahead = {}
    for number, taken in enumerate(Standings.of(crawl.parent()).events):
        with suppress(Unavailable), crawl.service.reading(crawl.names[number]) as source:
            if source.crawl.last_event_id > taken:
                ahead[number] = source.crawl
    if not ahead:
        return
    with crawl.writing() as work:
        parent, standings, runs = work.crawl, Standings.of(work.crawl), []
        for number, partition in ahead.items():
            # Another request may have been quicker, or the crawl been deleted and made again.
            if (count := partition.last_event_id - standings.events[number]) > 0 and partition.secret == parent.secret:
                after, shift = parent.last_event_id, parent.last_event_id - standings.events[number]
                runs.append(Run(after + count, after, partition.crawl_id, shift, number))
                parent.last_event_id, standings.events[number] = after + count, partition.last_event_id
        RUNS.insert(work.transaction, work.crawl_id, runs)
        standings.keep(parent)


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
