"""Choosing the plays for one lease request. They go out in this order, as far as the budget allows:

1. Trials of hosts that are suspect, and URLs with `sync_now`.
2. Reads of sources, up to half of the request.
3. Retries and rechecks, as far as their own allowance goes.
4. The other due plays, in the order of `scheduling.queues`.
5. More reads, and more retries while the bucket is over half full.
6. Early syncs of the URLs that are nearest to being due, with the budget that would otherwise be lost, and as samples
   while the crawl saves up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from mirrorsync.crawls.edits import sweeps
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import leases, pacing, queues
from mirrorsync.scheduling.leases import LIST, SYNC, Lease
from mirrorsync.scheduling.queues import LANES, REQUEST_LANE, RETRY_LANE, TRIAL_LANE, Waiting
from mirrorsync.scheduling.sources import Source
from mirrorsync.scheduling.state import Crawl, Schedule
from mirrorsync.scheduling.timing import Timing
from mirrorsync.store import sites, sources

MOST_PASSED_OVER = 10_000

_MOST_EARLY = 1_000
_LOOK_AHEAD = 16
_MOST_SITES_SEEN = 50


class Reads(IntEnum):
    """The sources that a worker can read."""

    NONE = 0
    LISTS = 1
    SITES = 2
    """And lists."""


class Grant(NamedTuple):
    lease: Lease
    subject: Schedule | Source
    due_at: float
    host_delay: float


@dataclass
class Bill:
    """What one request has taken so far, and the crawl whose bucket will pay for it."""

    payer: Crawl
    plays: int = 0
    retries: int = 0
    waited: float = 0.0
    allows_early: bool = True

    def add(self, granting: "Granting") -> None:
        self.plays, self.retries = self.plays + len(granting.grants), self.retries + granting.retries
        self.waited = max(self.waited, math.inf if granting.more_are_due else granting.waited)

    def pay(self) -> None:
        pacing.spend(self.payer, self.plays, self.retries, self.waited)


@dataclass
class Granting:
    work: Workset
    bill: Bill
    expires_at: float
    grants: list[Grant] = field(default_factory=list)
    retries: int = 0
    waited: float = 0.0
    """The longest that one of the plays could have gone out before now."""
    more_are_due: bool = False
    early_sync_at: float | None = None
    """When a host's delay lets an early sync go out that there is budget for."""
    passed_over: set[int] = field(default_factory=set)
    """URLs whose places in the queues were out of date, and have now been put right."""

    def run(self, limit: int, reads: Reads) -> None:
        crawl, payer, taken = self.work.crawl, self.bill.payer, self.bill.plays
        wanted, has_retries = min(limit, pacing.plays_allowed(payer) - taken), crawl.lanes >> RETRY_LANE & 1
        if leading := [lane for lane in (TRIAL_LANE, REQUEST_LANE) if crawl.lanes >> lane & 1]:
            self._due(leading, wanted)
        self._reads(reads, min(len(self.grants) + (wanted + crawl.last_lease % 2) // 2, wanted))
        if has_retries:
            self._retries(min(len(self.grants) + pacing.retries_allowed(payer) - self.bill.retries, wanted))
        self._due(queues.ordinary_lanes(crawl.lanes), wanted)
        self._reads(reads, wanted)
        if has_retries:
            self._retries(min(len(self.grants) + pacing.idle_plays(payer, taken + len(self.grants)), wanted))
        if self.bill.allows_early and not crawl.settings.uses_probe_gradient:
            spare = pacing.spare_plays(payer, taken + len(self.grants))
            self._early(min(spare, wanted - len(self.grants), _MOST_EARLY))

    def _due(self, lanes: Sequence[int], total: int) -> None:
        """Lease from the fronts of these lanes, until `total` plays are granted or a look finds nothing new."""
        work, crawl = self.work, self.work.crawl
        while len(self.grants) < total and len(self.passed_over) < MOST_PASSED_OVER:
            # Look further ahead each time that URLs had to be passed over.
            count = total - len(self.grants) + len(self.passed_over)
            waiting = work.fronts.urls(lanes, count + 1, crawl.now)
            waiting += work.fronts.hosts(lanes, count + 1, crawl.now)
            self.more_are_due = len(waiting) > count
            if not self._grant_from(queues.choose(waiting, count, crawl.now, crawl.last_lease % 2 == 1), count, total):
                return

    def _retries(self, total: int) -> None:
        work, now, first = self.work, self.work.crawl.now, len(self.grants)
        while len(self.grants) < total and len(self.passed_over) < MOST_PASSED_OVER:
            count = total - len(self.grants) + len(self.passed_over)
            waiting = work.fronts.urls([RETRY_LANE], count, now)
            waiting += work.fronts.hosts_for_retries(count, now)
            if not self._grant_from(sorted(waiting, key=lambda each: each.due_at)[:count], count, total):
                break
        self.retries += len(self.grants) - first

    def _grant_from(self, chosen: Sequence[Waiting], count: int, total: int) -> bool:
        """Grant those that are really due, and say whether looking again could find more."""
        if not chosen:
            return False
        work, crawl, now = self.work, self.work.crawl, self.work.crawl.now
        granted, passed = len(self.grants), len(self.passed_over)
        schedules, hosts_have_more = self._schedules_of(chosen, count)
        sweeps.judge_again(work, schedules)
        timing = Timing.of(crawl, schedules, work.rates(schedules)).seen_at(now)
        for schedule, due_at, is_probe in zip(schedules, timing.due_at.tolist(), timing.is_probe.tolist(), strict=True):
            host = work.hosts[schedule.host_id]
            opens_at = host.opens_at(crawl.settings)
            if due_at > now or opens_at is None or opens_at > now:
                self.passed_over.add(schedule.id)
            elif len(self.grants) < total:
                self.waited = max(self.waited, now - max(due_at, opens_at))
                lease = leases.grant_url(crawl, host, schedule, int(is_probe), self.expires_at)
                self.grants.append(Grant(lease, schedule, due_at, host.delay_under(crawl.settings)))
        work.save()
        return len(self.passed_over) > passed or (hosts_have_more and len(self.grants) > granted)

    def _schedules_of(self, chosen: Sequence[Waiting], count: int) -> tuple[list[Schedule], bool]:
        """Also says whether a host may have more. Hosts have competed as one each, however large they are."""
        work, settings = self.work, self.work.crawl.settings
        own_queues = [each.queue for each in chosen if each.queue >= LANES]
        work.load_hosts([queue // LANES for queue in own_queues])
        # A host without a limit has a queue of its own only because it was closed for a while.
        reopened = {queue for queue in own_queues if not work.hosts[queue // LANES].counts_leases(settings)}
        ids = [self._url_id(each) for each in chosen if each.queue not in reopened]
        if reopened:
            each_gets = (count - len(chosen)) // len(reopened) + 1
            fronts = work.fronts.urls(sorted(reopened), each_gets, work.crawl.now)
            ids += [each.id for each in fronts]
        return work.load(ids), bool(reopened)

    def _url_id(self, waiting: Waiting) -> int:
        if waiting.queue < LANES:
            return waiting.id
        host = self.work.hosts[waiting.id]
        return host.retry_head if waiting.queue % LANES == RETRY_LANE else host.head

    def _early(self, count: int) -> None:
        if count <= 0:
            return
        work, crawl, now, settings = self.work, self.work.crawl, self.work.crawl.now, self.work.crawl.settings
        lanes, total = queues.timed_lanes(crawl.lanes), len(self.grants) + count
        waiting = work.fronts.urls(lanes, count + _LOOK_AHEAD)
        waiting += work.fronts.hosts(lanes, count + _LOOK_AHEAD)
        waiting = queues.nearest_to_due(waiting, 3 * count + _LOOK_AHEAD, now)
        work.load_hosts([each.id for each in waiting if each.queue >= LANES])
        schedules = [each for each in work.load(list(map(self._url_id, waiting))) if work.waits_at_its_rate(each)]
        sweeps.judge_again(work, schedules)
        timing, shortest = Timing.of(crawl, schedules, work.rates(schedules)), 1 / crawl.bounds.highest
        for place in ((timing.sync_at - now) * timing.rate).argsort(kind="stable").tolist():
            schedule, host = schedules[place], work.hosts[schedules[place].host_id]
            opens_at = host.opens_at(settings)
            if len(self.grants) == total or opens_at is None or now < schedule.interval_start + shortest:
                continue
            if opens_at > now:
                self.early_sync_at = min(self.early_sync_at or opens_at, opens_at)
            else:
                lease = leases.grant_url(crawl, host, schedule, SYNC, self.expires_at)
                self.grants.append(Grant(lease, schedule, now, host.delay_under(settings)))
        work.save()

    def _reads(self, reads: Reads, total: int) -> None:
        work, crawl, settings = self.work, self.work.crawl, self.work.crawl.settings
        if not reads or len(self.grants) >= total or crawl.next_read_at is None or crawl.next_read_at > crawl.now:
            return
        count = total - len(self.grants)
        host_ids = [row[0] for row in work.fronts.hosts_for_reads(count, crawl.now)]
        work.load_hosts(host_ids)
        due = [each for each in _next_sites(work, reads) if (each.due_at or 0) <= crawl.now]
        for source in due + work.sources.due_on(host_ids, -(-count // max(len(host_ids), 1))):
            host, due_at = work.hosts[source.host_id], source.due_at or crawl.now
            opens_at = host.opens_for_reads_at(settings)
            if len(self.grants) < total and source.lease is None and opens_at is not None and opens_at <= crawl.now:
                source.entries_received = 0
                lease = leases.grant(crawl, host, source, LIST, self.expires_at)
                self.grants.append(Grant(lease, source, due_at, host.delay_under(settings)))
        work.save()


def _next_sites(work: Workset, reads: Reads) -> list[Source]:
    """The first sites that are due or soon will be, with their hosts loaded."""
    if reads < Reads.SITES:
        return []
    found = work.sources.by_id(sites.due(work.transaction, work.crawl_id, _MOST_SITES_SEEN))
    work.load_hosts(each.host_id for each in found.values())
    return sorted(found.values(), key=lambda each: (each.due_at, each.id))


def earliest_due(work: Workset, reads: Reads = Reads.NONE, payer: Crawl | None = None) -> float | None:
    """When the first play that its host does not hold up is due, or the first lease expires."""
    crawl, lanes = work.crawl, queues.ordinary_lanes(work.crawl.lanes)
    fronts = work.fronts.urls(queues.queues_in(queues.SHARED, crawl.lanes), 1)
    fronts += work.fronts.leases(1) if crawl.leases_out else []
    fronts += work.fronts.hosts(lanes, 1)
    if crawl.lanes >> RETRY_LANE & 1:
        fronts += work.fronts.hosts_for_retries(1)
    retry_at = pacing.next_retry_allowed_at(payer or crawl)
    times = [max(each.due_at, retry_at) if each.queue % LANES == RETRY_LANE else each.due_at for each in fronts]
    if reads and crawl.next_read_at is not None:
        for site in _next_sites(work, reads):
            if (opens_at := work.hosts[site.host_id].opens_for_reads_at(crawl.settings)) is not None:
                times.append(max(site.due_at or crawl.now, opens_at))
        times += [row[1] for row in work.fronts.hosts_for_reads(1)]
    if crawl.has_reviews:
        times.append(crawl.now)
    if crawl.leases_out and crawl.next_read_at is not None:
        times += [row[1] for row in sources.leased(work.transaction, work.crawl_id, 1e300, 1)]
    return min(times, default=None)
