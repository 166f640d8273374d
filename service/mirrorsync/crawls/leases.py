"""Handing out, extending and taking back leases."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mirrorsync.crawls.errors import Batch, Invalid
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import read_lease
from mirrorsync.crawls.workset import Workset
from mirrorsync.scheduling import leases, pacing, queues
from mirrorsync.scheduling.leases import Lease
from mirrorsync.scheduling.queues import LANES, LEASED, SHARED, Waiting
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import Timing
from mirrorsync.store import hosts, urls
from mirrorsync.units import whole_microseconds

_MOST_EXPIRED = 10_000
_MOST_PASSED_OVER = 10_000
_MOST_ATTEMPTS = 20


class Grant(NamedTuple):
    lease: Lease
    schedule: Schedule
    due_at: float
    host_delay: float


@dataclass
class Leased:
    grants: list[Grant] = field(default_factory=list)
    texts: dict[int, tuple[str, str | None]] = field(default_factory=dict)
    """The address and metadata of each URL."""
    secret: bytes = b""
    expires_at: float = 0.0
    next_due_at: float | None = None
    more_are_due: bool = False
    passed_over: int = 0
    """URLs whose places in the queues were out of date, and have now been put right."""


def lease(service: Service, name: str, limit: int, worker: str | None) -> Leased:
    for _ in range(_MOST_ATTEMPTS):
        leased, crawl_id = _lease_once(service, name, limit, worker)
        # Due plays may lie behind a long run of URLs whose host has just closed. Others write between the attempts.
        if leased.grants or leased.passed_over < _MOST_PASSED_OVER:
            break
    if leased.grants:
        # This needs no lock, so the crawl's next request goes ahead meanwhile. It may remove one of these URLs.
        with service.database.read() as transaction:
            leased.texts = urls.texts(transaction, crawl_id, [grant.lease.url_id for grant in leased.grants])
        leased.grants = [grant for grant in leased.grants if grant.lease.url_id in leased.texts]
    return leased


def seconds_until_due(service: Service, name: str) -> float | None:
    """How long a long poll can sleep, unless a request changes something. This takes no lock."""
    with service.reading(name) as work:
        due_at = earliest_due(work)
        return None if due_at is None else max(due_at, pacing.next_allowed_at(work.crawl)) - work.crawl.now


def earliest_due(work: Workset) -> float | None:
    """When the first play that is not held up by its host is due, or the first lease expires."""
    lanes = queues.queues_in(SHARED, work.crawl.lanes)
    fronts = urls.fronts(work.transaction, work.crawl_id, [*lanes, LEASED], 1)
    fronts += hosts.fronts(work.transaction, work.crawl_id, lanes, 1)
    return min((front.due_at for front in fronts), default=None)


def extend(service: Service, name: str, batch: Batch[str], duration: float | None) -> tuple[int, float]:
    """How many leases were extended, and until when. None is shortened."""
    with service.writing(name) as work:
        expires_at = whole_microseconds(work.crawl.now + (duration or work.crawl.settings.lease_duration))
        held = list(_held(work, batch))
        for schedule in held:
            schedule.due_at = max(schedule.due_at or 0, expires_at)
    return len(held), expires_at


def release(service: Service, name: str, batch: Batch[str]) -> int:
    """The budget and the host's delay are not refunded, since the service cannot know that no request went out."""
    with service.writing(name) as work:
        held = {schedule.id: schedule for schedule in _held(work, batch)}
        for schedule in held.values():
            leases.end(work.crawl, work.hosts[schedule.host_id], schedule)
    return len(held)


def _held(work: Workset, batch: Batch[str]) -> Iterator[Schedule]:
    named = {}
    for index, token in batch.items.items():
        try:
            named[index] = read_lease(token, work.crawl.secret)
        except Invalid as refusal:
            batch.reject(index, refusal)
    work.load([each.url_id for each in named.values()])
    for index, each in named.items():
        schedule = work.schedules.get(each.url_id)
        if schedule is not None and leases.is_live(schedule, each, work.crawl.now):
            yield schedule
        else:
            batch.reject(index, Invalid("lease", "has expired or ended; a fetch can still be reported", "lease_ended"))


def _lease_once(service: Service, name: str, limit: int, worker: str | None) -> tuple[Leased, int]:
    with service.writing(name) as work:
        crawl = work.crawl
        leased = Leased(secret=crawl.secret, expires_at=leases.expiry(crawl))
        expired = _take_back_expired(work)
        wanted = min(limit, pacing.plays_allowed(crawl))
        while len(leased.grants) < wanted and leased.passed_over < _MOST_PASSED_OVER:
            if not _grant_some(work, leased, wanted):
                break
        due_at = crawl.now if leased.more_are_due else earliest_due(work)
        pacing.spend(crawl, len(leased.grants), work_is_left=due_at is not None and due_at <= crawl.now)
        leased.next_due_at = leases.worth_asking_at(crawl, due_at)
        crawl.last_worker = worker
    service.metrics.expiries.labels(name).inc(expired)
    service.metrics.leases.labels(name).inc(len(leased.grants))
    service.metrics.lateness.labels(name).inc(sum([crawl.now - grant.due_at for grant in leased.grants]))
    return leased, crawl.crawl_id


def _take_back_expired(work: Workset) -> int:
    if not work.crawl.leases_out:
        return 0
    expired = urls.fronts(work.transaction, work.crawl_id, [LEASED], _MOST_EXPIRED, work.crawl.now)
    for schedule in work.load([each.id for each in expired]):
        leases.expire(work.crawl, work.hosts[schedule.host_id], schedule)
    work.save()
    return len(expired)


def _grant_some(work: Workset, leased: Leased, wanted: int) -> bool:
    """Lease from the fronts of the queues, and say whether looking again could find more."""
    crawl, settings, now, passed_before = work.crawl, work.crawl.settings, work.crawl.now, leased.passed_over
    # Look further ahead each time that URLs had to be passed over.
    count = wanted - len(leased.grants) + passed_before
    lanes = queues.queues_in(SHARED, crawl.lanes)
    waiting = urls.fronts(work.transaction, work.crawl_id, lanes, count + 1, now)
    waiting += hosts.fronts(work.transaction, work.crawl_id, lanes, count + 1, now)
    leased.more_are_due = len(waiting) > count
    chosen = queues.choose(waiting, count, now, first_fetch_next=crawl.last_lease % 2 == 1)
    schedules, more_behind = _schedules_of(work, chosen, count)
    timing = Timing.of(crawl, schedules, work.rates(schedules)).seen_at(now)
    for schedule, due_at, is_probe in zip(schedules, timing.due_at.tolist(), timing.is_probe.tolist(), strict=True):
        host = work.hosts[schedule.host_id]
        opens_at = host.opens_at(settings)
        if due_at > now or opens_at is None or opens_at > now:
            leased.passed_over += 1
        elif len(leased.grants) < wanted:
            granted = leases.grant(crawl, host, schedule, is_probe, leased.expires_at)
            leased.grants.append(Grant(granted, schedule, due_at, host.delay_under(settings)))
    work.save()
    if more_behind and not schedules:
        leased.passed_over += count
    return more_behind or leased.passed_over > passed_before


def _schedules_of(work: Workset, chosen: list[Waiting], count: int) -> tuple[list[Schedule], bool]:
    """Also says whether a host may have more. Hosts have competed as one each, however large they are."""
    crawl, transaction = work.crawl, work.transaction
    own_queues = [each.queue for each in chosen if each.queue >= LANES]
    work.load_hosts([queue // LANES for queue in own_queues])
    # A host without a delay has a queue of its own only because it was closed for a while.
    reopened = {queue for queue in own_queues if not work.hosts[queue // LANES].delay_under(crawl.settings)}
    by_head = {queue: work.hosts[queue // LANES].head for queue in own_queues if queue not in reopened}
    ids = [each.id if each.queue < LANES else by_head[each.queue] for each in chosen if each.queue not in reopened]
    if reopened:
        each_gets = (count - len(chosen)) // len(reopened) + 1
        ids += [each.id for each in urls.fronts(transaction, work.crawl_id, sorted(reopened), each_gets, crawl.now)]
    return work.load(ids), bool(reopened)
