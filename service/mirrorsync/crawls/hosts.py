"""Listing and changing hosts."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from mirrorsync.addresses import BadUrl, host_of, normalise
from mirrorsync.crawls import repair
from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.items import HostChange
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import health, shares
from mirrorsync.scheduling.state import Crawl, Host, HostHealth, SyncReason
from mirrorsync.scheduling.warnings import why_held_back
from mirrorsync.store import hosts, urls
from mirrorsync.store.hosts import HOSTS, HostState

_SYNC_BATCH = 5_000


@dataclass(frozen=True)
class HostView:
    host: str
    url_count: int
    rate: float
    delay: float
    paused: bool
    capped: bool
    failures: int
    closed_until: float | None
    leases_out: int
    outage_since: float | None
    state: HostHealth
    held_back: str | None

    @classmethod
    def of(cls, crawl: Crawl, host: Host) -> Self:
        return cls(
            host.name,
            host.url_count,
            shares.host_rate(crawl, host),
            host.delay_under(crawl.settings),
            bool(host.paused),
            shares.is_capped(crawl, host),
            host.failures,
            host.closed_until if host.closed_until > crawl.now else None,
            host.leases_out,
            host.outage_since,
            host.state,
            why_held_back(crawl, host),
        )


def page(service: Service, name: str, state: HostState | None, limit: int, cursor: str | None) -> Page[HostView]:
    with service.reading(name) as work:
        cursors = Cursors(work.crawl.secret, "hosts")
        stored = hosts.listed(work.transaction, work.crawl, state, cursors.read(cursor, 0), limit + 1)
        found = work.journal.hosts.build(map(HOSTS.row_of, stored))
    views = [HostView.of(work.crawl, host) for host in found[:limit]]
    return Page(views, cursors.after([host.id for host in found], limit))


def one(service: Service, name: str, host_name: str) -> tuple[Crawl, Host]:
    with service.reading(name) as work:
        return work.crawl, _existing(work, host_name)


def change(service: Service, name: str, host_name: str, given: HostChange) -> HostView:
    with service.writing(name) as work:
        host = _existing(work, host_name)
        if "delay" in given and given["delay"] != host.delay:
            host.delay = given["delay"]
            shares.outdate_host(work.crawl, host)
        if "paused" in given:
            with shares.recounting_host(work.crawl, host):
                host.paused = given["paused"]
        if given.get("sync_now"):
            health.try_host_now(host)
        repair.at_once(work, work.crawl.url_count)
        work.load_hosts([host.id])
        view = HostView.of(work.crawl, work.hosts[host.id])
    after: int | None = 0
    while given.get("sync_now") and after is not None:
        with service.writing(name) as work:
            after = _sync_now(work, host.id, after)
    return view


def _existing(work: Workset, spelling: str) -> Host:
    if (host := find(work, spelling)) is None:
        raise NotFound("unknown_host", "No URL of this crawl is on that host. List the hosts to see their names.")
    return host


def _sync_now(work: Workset, host_id: int, after: int) -> int | None:
    """Ask for a sync of the next batch of a host's URLs. Gives the last id, or None at the end."""
    ids = urls.ids_on_host(work.transaction, work.crawl_id, host_id, after, _SYNC_BATCH)
    for schedule in work.load(ids):
        schedule.sync_at(work.crawl.now, SyncReason.REQUEST)
    return ids[-1] if len(ids) == _SYNC_BATCH else None


def find(work: Workset, spelling: str) -> Host | None:
    """By any spelling. A port may be one that the URLs' scheme implies, and that the stored name so lacks."""
    names = []
    for scheme in ("https", "http"):
        with suppress(BadUrl):
            names.append(host_of(normalise(f"{scheme}://{spelling}/")))
    found = work.find_hosts(names)
    return next((found[name] for name in sorted(names, key=len, reverse=True) if name in found), None)
