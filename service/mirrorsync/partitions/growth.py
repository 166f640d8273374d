"""Splitting a crawl into partitions, in one transaction. It becomes their parent, and every row keeps its id."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mirrorsync.crawls import lifecycle
from mirrorsync.crawls.errors import Conflict, Partitioned
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.statistics import present_demand
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.partitions.balance import rebalance
from mirrorsync.partitions.routing import Partitions
from mirrorsync.partitions.standings import SUMMED, Standings, ever_added
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.placement import partition_of, partition_of_host, url_key
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.store import crawls, tables, updates
from mirrorsync.store.batches import Records
from mirrorsync.store.events import EVENTS
from mirrorsync.store.groups import GROUPS
from mirrorsync.store.hosts import HOSTS
from mirrorsync.store.imported import IMPORTED
from mirrorsync.store.learned import SIGNAL_RECORDS, STATISTICS
from mirrorsync.store.observations import OBSERVATIONS
from mirrorsync.store.sites import LEFT_OUT, SITES
from mirrorsync.store.sources import LISTINGS, SOURCES
from mirrorsync.store.urls import SCHEDULES, URLS

_BATCH = 5_000
_NOWHERE = -1


def split(service: Service, name: str, count: int) -> None:
    try:
        with service.writing(name) as work:
            _Split(work, count).run()
    except Partitioned as found:
        if found.count != count:
            raise Conflict("fixed_setting", f"{name} has {found.count} partitions already, and keeps them") from None
    rebalance(Partitions(service, name, count))


class _Split:
    def __init__(self, work: Workset, count: int) -> None:
        self._work, self._transaction, self._count, crawl = work, work.transaction, count, work.crawl
        work.write_out_journal()
        crawl.partitioning.partitions = count
        self._updater = updates.updater_of(work.transaction, work.crawl_id)
        self._parts = [
            Workset(work.transaction, self._create(each)) for each in lifecycle.new_partitions(work.transaction, crawl)
        ]
        # By id, the partition of each row.
        self._of_host = np.full(crawl.last_host_id + 1, _NOWHERE, np.int16)
        self._of_url = np.full(crawl.last_url_id + 1, _NOWHERE, np.int16)
        self._of_source = np.full(crawl.last_source_id + 1, _NOWHERE, np.int16)

    def run(self) -> None:
        demand = present_demand(self._work)
        self._work.forget()
        before = [crawls.snapshot(each.crawl) for each in self._parts]
        self._move_hosts()
        self._move_sources()
        self._move_urls()
        self._move_what_was_learned()
        for part, snapshot in zip(self._parts, before, strict=True):
            crawl = part.crawl
            if demand:  # So each keeps the budget that its URLs have.
                crawl.partitioning.demand = demand * crawl.mean_share / self._work.crawl.mean_share
            shares.outdate_all(crawl)
            crawls.save(self._transaction, crawl, snapshot)
        self._become_parent()

    def _create(self, crawl: Crawl) -> Crawl:
        parent, updater = self._work.crawl, self._updater
        for name in (*SUMMED, "learned_total", "reserved_rate", "extra_rate", "extra_fetches"):
            setattr(crawl, name, 0)
        crawl.site_revision, crawl.next_read_at = parent.site_revision, None
        crawls.create(self._transaction, crawl)
        learned = {"used_through": updater.used_through, "prior": updater.prior, "trust": updater.trust}
        updates.change_updater(self._transaction, crawl.crawl_id, None, last_update=updater.last_update, **learned)
        return crawl

    def _move_hosts(self) -> None:
        for hosts in self._batches(HOSTS):
            self._of_host[[each.id for each in hosts]] = [partition_of_host(e.name, self._count) for e in hosts]
            for part, own in self._grouped(hosts, lambda host: self._of_host[host.id]):
                HOSTS.insert(self._transaction, part.crawl_id, map(_emptied, own))

    def _move_sources(self) -> None:
        """An index and its children stay together, and so may need a row for another partition's host."""
        for sources in self._batches(SOURCES):
            for root in (each for each in sources if not each.parent_id):
                self._of_source[root.id] = partition_of(root.url, self._count)
        for sources in self._batches(SOURCES):
            self._of_source[[each.id for each in sources]] = self._of_source[[each.root_id for each in sources]]
            for part, own in self._grouped(sources, lambda source: self._of_source[source.id]):
                hosts = HOSTS.fetch(self._transaction, self._work.crawl_id, sorted({each.host_id for each in own}))
                part.load_hosts(each.id for each in hosts)
                part.hosts |= {each.id: _emptied(each) for each in hosts if each.id not in part.hosts}
                for source in own:
                    if source.lease is not None:
                        source.lease, source.holds_host, source.due_at = None, False, part.crawl.now
                    part.sources.add(source)
                    part.crawl.source_count += not source.parent_id
                    part.crawl.child_source_count += bool(source.parent_id)
                part.save()
        self._copy(SITES, lambda site: self._of_source[site.id])
        self._copy(LISTINGS, lambda listing: self._of_source[listing.id])
        self._copy(LEFT_OUT, lambda row: partition_of(row.url, self._count))

    def _move_urls(self) -> None:
        for urls in self._batches(URLS):
            self._of_url[[url.id for url in urls]] = self._of_host[[url.host_id for url in urls]]
        for urls in self._batches(URLS):
            for url in urls:
                if url.alias_of is not None and self._of_url[url.alias_of] != self._of_url[url.id]:
                    self._of_url[url.id] = _NOWHERE  # The old address of a page that has moved to another partition.
                if url.root_source_id and self._of_source[url.root_source_id] != self._of_url[url.id]:
                    url.source_id, url.root_source_id, url.listed_elsewhere = None, None, True
            for part, own in self._grouped(urls, lambda url: self._of_url[url.id]):
                URLS.insert(self._transaction, part.crawl_id, own)
        for schedules in self._batches(SCHEDULES):
            for part, own in self._grouped(schedules, lambda schedule: self._of_url[schedule.id]):
                part.load_hosts(each.host_id for each in own)
                for schedule in own:
                    schedule.lease, schedule.holds_host = None, False
                    part.add(schedule)
                part.save()

    def _move_what_was_learned(self) -> None:
        self._copy(IMPORTED, lambda row: self._of_url[row.id])
        self._copy(OBSERVATIONS, lambda o: self._of_url[o.url_id] if o.url_id > 0 else self._of_source[-o.url_id])
        self._copy(SIGNAL_RECORDS, lambda each: self._of_source[each.id] if each.id > 0 else self._of_host[-each.id])
        self._copy(GROUPS, lambda group: _NOWHERE if group.kind else self._of_host[group.id])
        for statistics in self._batches(STATISTICS):
            for part, own in self._grouped(statistics, lambda each: self._of_url[each.id]):
                STATISTICS.insert(self._transaction, part.crawl_id, own)
                keys = sorted({key for each in own for key in (each.directory, each.namesakes)})
                GROUPS.put(self._transaction, part.crawl_id, GROUPS.fetch(self._transaction, self._work.crawl_id, keys))

    def _become_parent(self) -> None:
        work, crawl, count = self._work, self._work.crawl, self._count
        for events in self._batches(EVENTS):
            for event in events:
                event.partition_number = partition_of(event.url, count)
                event.url_id = url_key(event.url_id, event.partition_number)
            EVENTS.put(self._transaction, work.crawl_id, events)
        crawls.clear(self._transaction, work.crawl_id, but=(tables.events, tables.subscriptions, tables.updates))
        # An update that is under way loses its lock.
        values = {"holder": None, "held_until": 0.0, "used_through": crawl.last_observation_id}
        updates.change_updater(self._transaction, work.crawl_id, self._updater.holder, **values)
        crawl.next_read_at = crawl.next_day_end = None
        crawl.has_reviews = crawl.has_dates = False
        newcomers = ever_added([each.crawl for each in self._parts])
        taken = [crawl.last_event_id] * count, [self._updater.last_update] * count
        Standings([1 / count] * count, *taken, newcomers).keep(crawl)

    def _copy(self, records: Records[Any], number_of: Callable[[Any], int]) -> None:
        for rows in self._batches(records):
            for part, own in self._grouped(rows, number_of):
                records.insert(self._transaction, part.crawl_id, own)

    def _batches(self, records: Records[Any]) -> Iterator[Sequence[Any]]:
        after = -(2**63) + 1
        while rows := records.after(self._transaction, self._work.crawl_id, after, _BATCH):
            after = rows[-1].id
            yield rows

    def _grouped(self, rows: Iterable[Any], number_of: Callable[[Any], int]) -> list[tuple[Workset, list[Any]]]:
        groups = defaultdict(list)
        for row in rows:
            groups[int(number_of(row))].append(row)
        return [(self._parts[number], own) for number, own in groups.items() if number != _NOWHERE]


def _emptied(host: Host) -> Host:
    """Its counts and queues fill again as its URLs and sources are added."""
    host = replace(host, url_count=0, active_count=0, share_total=0.0, leases_out=0, lanes=0)
    host.ready_at = host.retry_ready_at = host.read_due_at = host.read_ready_at = None
    return host
