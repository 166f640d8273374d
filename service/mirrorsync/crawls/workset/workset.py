"""The rows of one crawl that a transaction has loaded. Use cases change them in memory, and `save` does the rest."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mirrorsync.crawls.workset.fronts import Fronts
from mirrorsync.crawls.workset.row_cache import CachedRows, LeasedTexts
from mirrorsync.crawls.workset.source_rows import SourceRows
from mirrorsync.crawls.workset.url_rows import UrlRows
from mirrorsync.learning.arrays import Floats
from mirrorsync.scheduling import leases, queues, shares
from mirrorsync.scheduling.repair import is_in_place
from mirrorsync.scheduling.state import Crawl, Event, EventKind, Host, Schedule, StoredObservation, Url
from mirrorsync.scheduling.timing import Timing, column, rates_of
from mirrorsync.store import learned, urls
from mirrorsync.store.database import Row, Transaction
from mirrorsync.store.events import EVENTS
from mirrorsync.store.hosts import HOSTS
from mirrorsync.store.imported import IMPORTED
from mirrorsync.store.journal import Journal
from mirrorsync.store.observations import OBSERVATIONS
from mirrorsync.store.urls import SCHEDULES


class Workset:
    def __init__(self, transaction: Transaction, crawl: Crawl, recent: CachedRows | None = None) -> None:
        self.transaction, self.crawl, self.crawl_id = transaction, crawl, crawl.crawl_id
        self._recent = recent or CachedRows()
        self.schedules: dict[int, Schedule] = {}
        self.hosts: dict[int, Host] = {}
        self.url_rows = UrlRows(transaction, crawl.crawl_id)
        self.sources = SourceRows(transaction, crawl)
        self._observations: list[StoredObservation] = []
        self._events: list[Event] = []
        self._hosts_by_name: dict[str, Host] = {}
        self._dropped: list[int] = []
        self._regrouped: set[int] = set()
        self._stored_schedules: dict[int, Row] = {}
        self._stored_hosts: dict[int, Row] = {}

    @cached_property
    def journal(self) -> Journal:
        return Journal(self.crawl.lease_journal)

    @cached_property
    def fronts(self) -> Fronts:
        """They show what has been saved."""
        return Fronts(self.transaction, self.crawl_id, self.journal)

    @property
    def leased_texts(self) -> LeasedTexts:
        return self._recent.texts

    def find(self, addresses: Iterable[str]) -> dict[str, Url]:
        """The URL that each known address means now, which for one that has moved is the one it moved to."""
        return self.url_rows.follow(self.url_rows.at(addresses))

    def urls(self, ids: Iterable[int]) -> dict[int, Url]:
        return self.url_rows.by_id(ids)

    def load(self, ids: Sequence[int]) -> list[Schedule]:
        """The schedules that exist among these, in the same order. Their hosts are loaded too."""
        wanted = set(ids).difference(self.schedules, self._dropped)
        unread = self._recent.leased.take(wanted, self._stored_schedules, self.schedules)
        self._keep_schedules(SCHEDULES.fetch_rows(self.transaction, self.crawl_id, unread))
        self.load_hosts([self.schedules[each].host_id for each in wanted.difference(unread)])
        return [self.schedules[each] for each in ids if each in self.schedules]

    def load_after(self, after: int, limit: int) -> list[Schedule]:
        """The next schedules in the order of adding. Changes to any that were loaded before must have been saved."""
        return self._keep_schedules(urls.schedule_rows_after(self.transaction, self.crawl_id, after, limit))

    def load_hosts(self, ids: Iterable[int]) -> None:
        unread = self._recent.hosts.take(set(ids).difference(self.hosts), self._stored_hosts, self.hosts)
        self._keep_hosts(HOSTS.fetch_rows(self.transaction, self.crawl_id, unread))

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
        self._hosts_by_name = found
        return found

    def host_named(self, name: str) -> Host:
        """Quick for a name that `find_or_add_hosts` has been given."""
        return self._hosts_by_name.get(name) or self.find_or_add_hosts([name])[name]

    def add(self, schedule: Schedule) -> None:
        self.schedules[schedule.id] = schedule
        shares.enter(self.crawl, self.hosts[schedule.host_id], schedule)

    def drop(self, ids: Sequence[int]) -> None:
        """Delete loaded schedules, and what was learned of them."""
        for url_id in ids:
            schedule = self.schedules.pop(url_id)
            self._recent.leased.discard(url_id)
            leases.end(self.crawl, self.hosts[schedule.host_id], schedule)
            shares.leave(self.crawl, self.hosts[schedule.host_id], schedule)
        self._dropped += ids
        self.journal.schedules.discard(ids)

    def regroup(self, url_id: int) -> None:
        """Take a URL that has moved out of the groups of its old address. The next update finds its new ones."""
        self._regrouped.add(url_id)

    def record(self, observations: Iterable[StoredObservation]) -> None:
        """Add observations, to be committed with this transaction."""
        self._observations += observations

    def emit(self, kind: EventKind, schedule: Schedule, at: float) -> Event:
        """Add an event, to be committed with this transaction."""
        self.crawl.last_event_id += 1
        event = Event(self.crawl.last_event_id, kind, schedule.id, at, fingerprint=schedule.fingerprint)
        # An address that is not loaded cannot change before `save`, which looks all those up at once.
        if url := self.url_rows.loaded(schedule.id):
            _describe(event, url)
        self._events.append(event)
        return event

    def draws_on_budget(self, schedule: Schedule) -> bool:
        return schedule.active and not self.hosts[schedule.host_id].is_idle

    def waits_at_its_rate(self, schedule: Schedule) -> bool:
        return self.draws_on_budget(schedule) and schedule.lease is None and schedule.fixed_at is None

    def rates(self, schedules: Sequence[Schedule]) -> Floats:
        return rates_of(self.crawl, self.hosts, schedules)

    def save(self, rates: Mapping[int, float] | None = None) -> None:
        """Put each loaded URL in its place in the queues, and write what has changed.

        `rates` are for a repair that is under way, when shares and their totals do not yet give the final rates.
        """
        # PostgreSQL runs each write while the next is prepared, so the reads come first.
        self._save_deletions()
        self._describe_events()
        self._save_sources()
        OBSERVATIONS.insert(self.transaction, self.crawl_id, self._observations)
        self._save_schedules(rates)
        self._save_hosts()
        self.crawl.lease_journal = self.journal.pack()
        EVENTS.insert(self.transaction, self.crawl_id, self._events)
        if self.url_rows.save():
            self._recent.texts = LeasedTexts()
        self._observations, self._events = [], []
        self.forget()

    def write_out_journal(self) -> None:
        """Move what the journal of leases holds into the rows, for work that reads whole tables."""
        schedules, hosts = self.journal.schedules, self.journal.hosts
        self.load(list(schedules.by_id))
        self.load_hosts(hosts.by_id)
        SCHEDULES.put(self.transaction, self.crawl_id, [self.schedules[each] for each in schedules.by_id])
        HOSTS.put(self.transaction, self.crawl_id, [self.hosts[each] for each in hosts.by_id])
        schedules.discard(self.schedules)
        hosts.discard(self.hosts)
        self.crawl.lease_journal = self.journal.pack()
        self.forget()

    def forget(self) -> None:
        """Let go of the loaded rows, to bound memory and the work of the next save."""
        self.schedules, self.hosts, self._stored_schedules, self._stored_hosts = {}, {}, {}, {}
        self._hosts_by_name = {}
        self.url_rows.forget()

    def _save_deletions(self) -> None:
        transaction, crawl_id, dropped = self.transaction, self.crawl_id, set(self._dropped)
        SCHEDULES.delete(transaction, crawl_id, self._dropped)
        IMPORTED.delete(transaction, crawl_id, self._dropped)
        forgotten = learned.forget(transaction, crawl_id, sorted(dropped | self._regrouped))
        kept = [replace(each, directory=0, namesakes=0) for each in forgotten if each.id not in dropped]
        learned.STATISTICS.insert(transaction, crawl_id, kept)
        self._dropped, self._regrouped = [], set()

    def _describe_events(self) -> None:
        unknown = []
        for event in self._events:
            if event.url:
                continue
            if not self.url_rows.loaded(event.url_id) and (text := self._recent.texts.take(event.url_id)):
                event.url, event.metadata, event.moved_from = text
            else:
                unknown.append(event)
        found = self.urls(event.url_id for event in unknown)
        for event in unknown:
            _describe(event, found[event.url_id])

    def _save_sources(self) -> None:
        self.sources.save()
        next_reads = self.sources.take_next_reads()
        self.load_hosts(next_reads)
        for host_id, due_at in next_reads.items():
            self.hosts[host_id].read_due_at = due_at

    def _save_schedules(self, rates: Mapping[int, float] | None) -> None:
        if waiting := [each for each in self.schedules.values() if each.lease is None]:
            self._enqueue(waiting, self._due_times(waiting, rates))
        rows = dict(zip(self.schedules, map(SCHEDULES.row_of, self.schedules.values()), strict=True))
        leased = {each.id: each for each in self.schedules.values() if each.lease is not None}
        self.journal.schedules.divert(rows, self._stored_schedules, leased, self.crawl.leases_out)
        SCHEDULES.save(self.transaction, self.crawl_id, rows.values(), self._stored_schedules)
        for schedule in waiting:
            self._recent.leased.discard(schedule.id)
        self._recent.leased.keep({key: rows[key] for key in leased}, leased)

    def _save_hosts(self) -> None:
        self._refresh_heads()
        rows = dict(zip(self.hosts, map(HOSTS.row_of, self.hosts.values()), strict=True))
        busy = [host.id for host in self.hosts.values() if host.leases_out and not host.is_queued]
        self.journal.hosts.divert(rows, self._stored_hosts, busy, self.crawl.leases_out)
        HOSTS.save(self.transaction, self.crawl_id, rows.values(), self._stored_hosts)
        self._recent.hosts.keep(rows, self.hosts)

    def _keep_schedules(self, rows: list[Row]) -> list[Schedule]:
        schedules = self.journal.schedules.build(rows)
        ids = [row[0] for row in rows]
        self._stored_schedules.update(zip(ids, rows, strict=True))
        self.schedules.update(zip(ids, schedules, strict=True))
        self.load_hosts([schedule.host_id for schedule in schedules])
        return schedules

    def _keep_hosts(self, rows: list[Row]) -> list[Host]:
        hosts = self.journal.hosts.build(rows)
        ids = [row[0] for row in rows]
        self._stored_hosts.update(zip(ids, rows, strict=True))
        self.hosts.update(zip(ids, hosts, strict=True))
        return hosts

    def _due_times(self, schedules: Sequence[Schedule], repaired: Mapping[int, float] | None) -> Floats:
        if repaired is None:
            return Timing.of(self.crawl, schedules, self.rates(schedules)).due_at
        due_at = Timing.of(self.crawl, schedules, np.array([repaired[each.id] for each in schedules])).due_at
        stored = column(schedules, "due_at")
        return np.where(is_in_place(self.crawl, stored, due_at), stored, due_at)

    def _enqueue(self, schedules: Sequence[Schedule], due_times: Floats) -> None:
        crawl = self.crawl
        limited = {host.id: host for host in self.hosts.values() if host.is_limited(crawl.settings, crawl.now)}
        lanes = queues.lanes_of(schedules, crawl.importance_unit).tolist()
        if trials := {each for host in self.hosts.values() if host.trials for each in host.trial_ids}:
            lanes = [queues.TRIAL_LANE if s.id in trials else lane for s, lane in zip(schedules, lanes, strict=True)]
            crawl.lanes |= 1 << queues.USUAL_LANE
        for schedule, lane, due_at in zip(schedules, lanes, due_times.tolist(), strict=True):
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
            host.read_ready_at = None
            if host.read_due_at is not None and (opens_at := host.opens_for_reads_at(settings)) is not None:
                host.read_ready_at = max(host.read_due_at, opens_at)
            if host.lanes and host.opens_at(settings) is not None:
                open_hosts.append(host)
            else:
                host.ready_at = host.retry_ready_at = None
        own_queues = [queue for host in open_hosts for queue in queues.queues_in(host.id, host.lanes)]
        fronts = defaultdict(list)
        for front in self.fronts.urls(own_queues, 1):
            fronts[front.queue // queues.LANES].append(front)
        for host in open_hosts:
            queues.set_head(host, fronts[host.id], settings, self.crawl.now)


def _describe(event: Event, url: Url) -> None:
    event.url, event.metadata, event.moved_from = url.url, url.metadata, url.moved_from
