"""Handing out, extending and taking back leases."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mirrorsync.crawls.errors import Batch, Invalid
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import read_lease, write_lease
from mirrorsync.crawls.workset import Workset
from mirrorsync.scheduling import leases, pacing, queues
from mirrorsync.scheduling.queues import LANES, LEASED, SHARED
from mirrorsync.scheduling.state import Schedule, Url
from mirrorsync.scheduling.timing import Timing
from mirrorsync.store import hosts, urls
from mirrorsync.units import whole_microseconds

_MOST_EXPIRED = 10_000
_MOST_PASSED_OVER = 10_000
_MOST_ATTEMPTS = 20


class Play(NamedTuple):
    url: Url
    schedule: Schedule
    is_probe: bool
    due_at: float
    lease: str
    host_delay: float


@dataclass
class Leased:
    plays: list[Play] = field(default_factory=list)
    expires_at: float = 0.0
    next_due_at: float | None = None
    passed_over: int = 0
    """URLs whose places in the queues were out of date, and have now been put right."""


def lease(service: Service, name: str, limit: int, worker: str | None) -> Leased:
    for _ in range(_MOST_ATTEMPTS):
        leased = _lease_once(service, name, limit, worker)
        # Due plays may lie behind a long run of URLs whose host has just closed. Others write between the attempts.
        if leased.plays or leased.passed_over < _MOST_PASSED_OVER:
            break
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


def _lease_once(service: Service, name: str, limit: int, worker: str | None) -> Leased:
    with service.writing(name) as work:
        crawl, leased = work.crawl, Leased()
        expired = _take_back_expired(work)
        wanted = min(limit, pacing.plays_allowed(crawl))
        while len(leased.plays) < wanted and leased.passed_over < _MOST_PASSED_OVER:
            if not _grant_some(work, leased, wanted):
                break
        due_at = earliest_due(work)
        pacing.spend(crawl, len(leased.plays), work_is_left=due_at is not None and due_at <= crawl.now)
        leased.next_due_at = leases.worth_asking_at(crawl, due_at)
        crawl.last_worker = worker
    service.metrics.expiries.labels(name).inc(expired)
    service.metrics.leases.labels(name).inc(len(leased.plays))
    service.metrics.lateness.labels(name).inc(sum(crawl.now - play.due_at for play in leased.plays))
    return leased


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
    crawl = work.crawl
    granted: list[tuple[Schedule, bool, float, str, float]] = []
    room = wanted - len(leased.plays)
    # Look further ahead each time that URLs had to be passed over.
    schedules, more_behind = _candidates(work, room + leased.passed_over)
    timing = Timing.of(crawl, schedules, work.rates(schedules)).seen_at(crawl.now)
    passed_before = leased.passed_over
    for schedule, due_at, is_probe in zip(schedules, timing.due_at.tolist(), timing.is_probe.tolist(), strict=True):
        host = work.hosts[schedule.host_id]
        opens_at = host.opens_at(crawl.settings)
        if due_at > crawl.now or opens_at is None or opens_at > crawl.now:
            leased.passed_over += 1
        elif len(granted) < room:
            token = write_lease(leases.grant(crawl, host, schedule, is_probe), crawl.secret)
            granted.append((schedule, is_probe, due_at, token, host.delay_under(crawl.settings)))
    found = work.urls([play[0].id for play in granted])
    leased.plays += [Play(found[play[0].id], *play) for play in granted]
    leased.expires_at = leases.expiry(crawl)
    work.save()
    if more_behind and not schedules:
        leased.passed_over += room
    return more_behind or leased.passed_over > passed_before


def _candidates(work: Workset, count: int) -> tuple[list[Schedule], bool]:
    """The most pressing URLs, and whether a host may have more. Hosts compete as one each, however large they are."""
    crawl, transaction = work.crawl, work.transaction
    lanes = queues.queues_in(SHARED, crawl.lanes)
    waiting = urls.fronts(transaction, work.crawl_id, lanes, count, crawl.now)
    waiting += hosts.fronts(transaction, work.crawl_id, lanes, count, crawl.now)
    chosen = queues.choose(waiting, count, crawl.now, first_fetch_next=crawl.last_lease % 2 == 1)
    own_queues = [each.queue for each in chosen if each.queue >= LANES]
    work.load_hosts([queue // LANES for queue in own_queues])
    # A host without a delay has a queue of its own only because it was closed for a while.
    reopened = {queue for queue in own_queues if not work.hosts[queue // LANES].delay_under(crawl.settings)}
    heads = urls.fronts(transaction, work.crawl_id, [q for q in own_queues if q not in reopened], 1, crawl.now)
    head_of = {head.queue: head.id for head in heads}
    ids = [head_of.get(each.queue, 0) if each.queue >= LANES else each.id for each in chosen]
    if reopened:
        each_gets = (count - len(chosen)) // len(reopened) + 1
        ids += [each.id for each in urls.fronts(transaction, work.crawl_id, sorted(reopened), each_gets, crawl.now)]
    return work.load(ids), len(heads) < len(own_queues)
