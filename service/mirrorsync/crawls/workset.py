"""The rows of one crawl that a transaction has loaded. Use cases change them in memory, and `save` does the rest."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mirrorsync.crawls.row_cache import CachedRows
from mirrorsync.learning.arrays import Floats
from mirrorsync.scheduling import leases, queues, shares
from mirrorsync.scheduling.state import Crawl, Host, Schedule, Url
from mirrorsync.scheduling.timing import Timing, rates_of
from mirrorsync.store import learned, urls
from mirrorsync.store.database import Row, Transaction
from mirrorsync.store.hosts import HOSTS
from mirrorsync.store.urls import SCHEDULES


class Workset:
    def __init__(self, transaction: Transaction, crawl: Crawl, recent: CachedRows | None = None) -> None:
        self.transaction, self.crawl, self.crawl_id = transaction, crawl, crawl.crawl_id
        self._recent = recent or CachedRows()
        self.schedules: dict[int, Schedule] = {}
        self.hosts: dict[int, Host] = {}
        self._stored_schedules: dict[int, Row] = {}
        self._stored_hosts: dict[int, Row] = {}

    def find(self, addresses: Iterable[str]) -> dict[str, Url]:
        """The URL that each known address means now, which for one that has moved is the one it moved to."""
        return self.follow(urls.find(self.transaction, self.crawl_id, map(urls.hash_of, set(addresses))))

    def follow(self, found: Mapping[str, Url]) -> dict[str, Url]:
        followed = dict(found)
        while aliases := {address: url.alias_of for address, url in followed.items() if url.alias_of is not None}:
            targets = self.urls(aliases.values())
            for address, target in aliases.items():
                if target in targets:
                    followed[address] = targets[target]
                else:
                    del followed[address]
        return followed

    def urls(self, ids: Iterable[int]) -> dict[int, Url]:
        return urls.by_id(self.transaction, self.crawl_id, set(ids))

    def load(self, ids: Sequence[int]) -> list[Schedule]:
        """The schedules that exist among these, in the same order. Their hosts are loaded too."""
        wanted, kept = set(ids).difference(self.schedules), self._recent.leased
        rows = SCHEDULES.fetch_rows(self.transaction, self.crawl_id, sorted(wanted.difference(kept)))
        self._keep_schedules(rows + [kept[each] for each in wanted if each in kept])
        return [self.schedules[each] for each in ids if each in self.schedules]

    def load_after(self, after: int, limit: int) -> list[Schedule]:
        """The next schedules in the order of adding. Changes to any that were loaded before must have been saved."""
        rest = "AND id > ? ORDER BY id LIMIT ?"
        return self._keep_schedules(SCHEDULES.select_rows(self.transaction, self.crawl_id, rest, after, limit))

    def load_hosts(self, ids: Iterable[int]) -> None:
        wanted, kept = set(ids).difference(self.hosts), self._recent.hosts
        rows = HOSTS.fetch_rows(self.transaction, self.crawl_id, sorted(wanted.difference(kept)))
        self._keep_hosts(rows + [kept[each] for each in wanted if each in kept])

    def find_hosts(self, names: Iterable[str]) -> dict[str, Host]:
        found = {host.name: host for host in self.hosts.values()}
        missing = sorted(set(names).difference(found))
        hosts = self._keep_hosts(HOSTS.fetch_rows(self.transaction, self.crawl_id, missing, by="name"))
        return found | {host.name: host for host in hosts}

    def find_or_add_hosts(self, names: Sequence[str]) -> dict[str, Host]:
        found = self.find_hosts(names)
        for name in names:
            if name not in found:
                self.crawl.last_host_id += 1
                found[name] = self.hosts[self.crawl.last_host_id] = Host(self.crawl.last_host_id, name)
        return found

    def add(self, schedule: Schedule) -> None:
        self.schedules[schedule.id] = schedule
        shares.enter(self.crawl, self.hosts[schedule.host_id], schedule)

    def drop(self, ids: Sequence[int]) -> None:
        """Delete loaded schedules, and what was learned of them."""
        for url_id in ids:
            schedule = self.schedules.pop(url_id)
            self._recent.leased.pop(url_id, None)
            leases.end(self.crawl, self.hosts[schedule.host_id], schedule)
            shares.leave(self.crawl, self.hosts[schedule.host_id], schedule)
        SCHEDULES.delete(self.transaction, self.crawl_id, ids)
        learned.forget(self.transaction, self.crawl_id, ids)

    def draws_on_budget(self, schedule: Schedule) -> bool:
        return schedule.active and not self.hosts[schedule.host_id].paused

    def waits_at_its_rate(self, schedule: Schedule) -> bool:
        return self.draws_on_budget(schedule) and schedule.lease is None and schedule.fixed_at is None

    def rates(self, schedules: Sequence[Schedule]) -> Floats:
        return rates_of(self.crawl, self.hosts, schedules)

    def save(self, rates: Mapping[int, float] | None = None) -> None:
        """Put each loaded URL in its place in the queues, and write what has changed.

        `rates` are for a repair that is under way, when shares and their totals do not yet give the final rates.
        """
        if waiting := [each for each in self.schedules.values() if each.lease is None]:
            self._enqueue(waiting, self.rates(waiting) if rates is None else np.array([rates[s.id] for s in waiting]))
        rows = dict(zip(self.schedules, map(SCHEDULES.row_of, self.schedules.values()), strict=True))
        SCHEDULES.save(self.transaction, self.crawl_id, rows.values(), self._stored_schedules)
        for schedule in waiting:
            del rows[schedule.id]
            self._recent.leased.pop(schedule.id, None)
        self._recent.leased.keep(rows.items())
        self._refresh_heads()
        rows = dict(zip(self.hosts, map(HOSTS.row_of, self.hosts.values()), strict=True))
        HOSTS.save(self.transaction, self.crawl_id, rows.values(), self._stored_hosts)
        self._recent.hosts.keep(rows.items())
        self.forget()

    def forget(self) -> None:
        """Let go of the loaded rows, to bound memory and the work of the next save."""
        self.schedules, self.hosts, self._stored_schedules, self._stored_hosts = {}, {}, {}, {}

    def _keep_schedules(self, rows: list[Row]) -> list[Schedule]:
        schedules = SCHEDULES.build(rows)
        ids = [row[0] for row in rows]
        self._stored_schedules.update(zip(ids, rows, strict=True))
        self.schedules.update(zip(ids, schedules, strict=True))
        self.load_hosts([schedule.host_id for schedule in schedules])
        return schedules

    def _keep_hosts(self, rows: list[Row]) -> list[Host]:
        hosts = HOSTS.build(rows)
        ids = [row[0] for row in rows]
        self._stored_hosts.update(zip(ids, rows, strict=True))
        self.hosts.update(zip(ids, hosts, strict=True))
        return hosts

    def _enqueue(self, schedules: Sequence[Schedule], rates: Floats) -> None:
        crawl = self.crawl
        limited = {host.id: host for host in self.hosts.values() if host.is_limited(crawl.settings, crawl.now)}
        lanes = queues.lanes_of(schedules).tolist()
        for schedule, lane, due_at in zip(
            schedules, lanes, Timing.of(crawl, schedules, rates).due_at.tolist(), strict=True
        ):
            schedule.due_at = None if schedule.paused else due_at
            if host := limited.get(schedule.host_id):
                schedule.queue = host.id * queues.LANES + lane
                host.lanes |= 1 << lane
            else:
                schedule.queue = lane
        for lane in set(lanes):
            crawl.lanes |= 1 << lane

    def _refresh_heads(self) -> None:
        settings, open_hosts = self.crawl.settings, []
        for host in self.hosts.values():
            if host.lanes and host.opens_at(settings) is not None:
                open_hosts.append(host)
            else:
                host.ready_at = None
        own_queues = [queue for host in open_hosts for queue in queues.queues_in(host.id, host.lanes)]
        fronts = defaultdict(list)
        for front in urls.fronts(self.transaction, self.crawl_id, own_queues, 1):
            fronts[front.queue // queues.LANES].append(front)
        for host in open_hosts:
            queues.set_head(host, fronts[host.id], settings, self.crawl.now)
