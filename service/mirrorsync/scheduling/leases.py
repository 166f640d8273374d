"""The life of a lease: handed out, then ended by an observation, given back, or expired."""

from typing import Literal, NamedTuple, Protocol, TypeAlias

from mirrorsync.scheduling import pacing
from mirrorsync.scheduling.backoff import url_backoff
from mirrorsync.scheduling.queues import LANES, LEASED, RETRY_LANE
from mirrorsync.scheduling.state import Crawl, Host, Schedule, SyncReason
from mirrorsync.units import whole_microseconds

Mode: TypeAlias = Literal["sync", "probe", "list"]
MODES: tuple[Mode, Mode, Mode] = ("sync", "probe", "list")
SYNC, PROBE, LIST = range(3)


class Lease(NamedTuple):
    """What a lease's token carries, so that even an expired one can be reported."""

    subject_id: int
    """The id of a URL, or in a `list` play that of a source."""
    number: int
    mode: int
    leased_at: float


class Leasable(Protocol):
    """A URL's schedule, or a source. While it is leased, `due_at` is the lease's expiry."""

    id: int
    host_id: int
    lease: int | None
    holds_host: bool
    due_at: float | None


def expiry(crawl: Crawl) -> float:
    return whole_microseconds(crawl.now + crawl.settings.lease_duration)


def grant(crawl: Crawl, host: Host, subject: Leasable, mode: int, expires_at: float) -> Lease:
    crawl.last_lease += 1
    crawl.leases_out += 1
    subject.lease, subject.due_at = crawl.last_lease, expires_at
    if host.counts_leases(crawl.settings):
        subject.holds_host = True
        host.leases_out += 1
        host.last_leased_at = crawl.now
    return Lease(subject.id, crawl.last_lease, mode, crawl.now)


def grant_url(crawl: Crawl, host: Host, schedule: Schedule, mode: int, expires_at: float) -> Lease:
    lease = grant(crawl, host, schedule, mode, expires_at)
    was_retry, schedule.queue = schedule.queue % LANES == RETRY_LANE, LEASED
    if schedule.holds_host:
        host.last_retry_at = crawl.now if was_retry else host.last_retry_at
        host.first_fetch_next = schedule.last_sync_at is not None
    return lease


def is_live(subject: Leasable, lease: Lease, now: float) -> bool:
    return subject.lease == lease.number and subject.due_at is not None and subject.due_at > now


def end(crawl: Crawl, host: Host, subject: Leasable) -> None:
    if subject.lease is not None:
        crawl.leases_out -= 1
        host.leases_out -= subject.holds_host
        subject.lease, subject.holds_host = None, False


def change_host(old: Host, subject: Leasable, new: Host) -> None:
    """A lease that is out goes along."""
    old.leases_out -= subject.holds_host
    new.leases_out += subject.holds_host
    subject.host_id = new.id


def expire(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    """Make the play due again at once. If that keeps happening it backs off, as the page may be killing the workers."""
    assert schedule.lease_expires_at is not None
    schedule.expiries += 1
    if schedule.expiries > 1:
        wait = url_backoff(crawl, schedule.id, schedule.expiries - 1)
        schedule.sync_at(schedule.lease_expires_at + wait, SyncReason.RETRY)
    end(crawl, host, schedule)


def worth_asking_at(crawl: Crawl, due_at: float | None) -> float | None:
    """When a worker should ask again, given the earliest time in the queues."""
    if due_at is None:
        return None
    if crawl.leases_out:
        # An observation can free a host, or make its URL due again, long before the lease would have expired.
        due_at = min(due_at, whole_microseconds(crawl.now + (crawl.settings.host_delay or crawl.settings.min_interval)))
    return max(due_at, pacing.next_allowed_at(crawl))
