"""The life of a lease: handed out, then ended by a report, given back, or expired."""

from typing import NamedTuple

from mirrorsync.scheduling import pacing
from mirrorsync.scheduling.backoff import url_backoff
from mirrorsync.scheduling.queues import LEASED
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.units import whole_microseconds


class Lease(NamedTuple):
    """What a lease's token carries, so that even an expired one can be reported."""

    url_id: int
    number: int
    is_probe: bool
    leased_at: float


def expiry(crawl: Crawl) -> float:
    return whole_microseconds(crawl.now + crawl.settings.lease_duration)


def grant(crawl: Crawl, host: Host, schedule: Schedule, is_probe: bool, expires_at: float) -> Lease:
    crawl.last_lease += 1
    crawl.leases_out += 1
    schedule.lease, schedule.queue = crawl.last_lease, LEASED
    schedule.due_at = expires_at
    if host.delay_under(crawl.settings):
        schedule.holds_host = True
        host.leases_out += 1
        host.last_leased_at = crawl.now
        host.first_fetch_next = schedule.last_sync_at is not None
    return Lease(schedule.id, crawl.last_lease, is_probe, crawl.now)


def is_live(schedule: Schedule, lease: Lease, now: float) -> bool:
    return schedule.lease == lease.number and schedule.due_at is not None and schedule.due_at > now


def end(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    if schedule.lease is not None:
        crawl.leases_out -= 1
        host.leases_out -= schedule.holds_host
        schedule.lease, schedule.holds_host = None, False


def expire(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    """The play is due again at once. If that keeps happening, the page may be what kills the workers."""
    assert schedule.due_at is not None
    schedule.expiries += 1
    if schedule.expiries > 1:
        schedule.fixed_at = schedule.due_at + url_backoff(crawl, schedule.id, schedule.expiries - 1)
        schedule.urgent = False
    end(crawl, host, schedule)


def worth_asking_at(crawl: Crawl, due_at: float | None) -> float | None:
    """When a worker should ask again, given the earliest time in the queues."""
    if due_at is None:
        return None
    if crawl.leases_out:
        # A report can free a host, or make its URL due again, long before the lease would have expired.
        due_at = min(due_at, whole_microseconds(crawl.now + (crawl.settings.host_delay or crawl.settings.min_interval)))
    return max(due_at, pacing.next_allowed_at(crawl))
