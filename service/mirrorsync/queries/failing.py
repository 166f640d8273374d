"""What has failed for long in a crawl, and how the things fare that a receiver has been told of."""

from collections.abc import Collection, Iterator

from mirrorsync.crawls.plays.granting import Reads, earliest_due
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.queries.overview import SILENCE, worker_seen_at
from mirrorsync.receivers.alert_tracking import Key, Survey, Trouble
from mirrorsync.scheduling.state import Host
from mirrorsync.store import failing, hosts, observations, sources

_MOST_READ = 10_000


def survey(service: Service, name: str, after: float, followed: Collection[Key]) -> Survey:
    with service.reading(name) as work:
        crawl, transaction, crawl_id = work.crawl, work.transaction, work.crawl_id
        ids = failing.url_ids(transaction, crawl_id, crawl.now - after, _MOST_READ) if crawl.failing_count else []
        pages, urls = work.load(ids), work.urls(ids)
        unread = sources.troubled(transaction, crawl_id, _MOST_READ) if crawl.source_count else []
        work.load_hosts([each.id for each in hosts.in_outage(transaction, crawl_id, _MOST_READ)])
        work.load_hosts({each.host_id for each in unread})
        found = [
            Trouble(
                ("host", host.name), host.failing_since or host.outage_since or crawl.now, host.last_error, host.name
            )
            for host in work.hosts.values()
            if _fails_as_a_whole(host, crawl.now, after) and not host.paused
        ]
        key: Key
        for source in unread:
            key, host = ("source", source.url), work.hosts[source.host_id]
            if key not in followed and crawl.now - (source.failing_since or crawl.now) >= after and _answers(host):
                reads = observations.history(transaction, crawl_id, -source.id, None, 1, True)
                tried_at = reads[0].observed_at if reads else None
                found.append(Trouble(key, source.failing_since or 0.0, source.error, host.name, tried_at))
        for page in pages:
            if _answers(host := work.hosts[page.host_id]):
                key = "page", urls[page.id].url
                found.append(Trouble(key, page.failing_since or 0.0, page.last_error, host.name, page.last_observed_at))
        return Survey(
            now=crawl.now,
            troubles=[each for each in found if crawl.now - each.since >= after],
            is_cut_short=len(ids) == _MOST_READ,
            is_failing=dict(_states(work, followed)),
            unserved_since=_unserved_since(work),
            worker_seen_at=worker_seen_at(crawl),
            is_manual=crawl.manual,
        )


def _answers(host: Host) -> bool:
    """Whether a failure on this host is that of the page or the source. On a suspect host that is still open."""
    return host.state == "up" and not (host.paused or _all_pages_fail(host))


def _all_pages_fail(host: Host) -> bool:
    return host.failures >= max(host.url_count, 2)


def _fails_as_a_whole(host: Host, now: float, after: float) -> bool:
    """A suspect host counts once its trials have taken as long again, since its pages' alerts wait for them."""
    is_overdue = host.state == "suspect" and now - (host.failing_since or now) >= 2 * after
    return host.state == "down" or _all_pages_fail(host) or is_overdue


def _states(work: Workset, followed: Collection[Key]) -> Iterator[tuple[Key, bool]]:
    """Whether each one fails now. Those that are paused, gone or removed are left out."""
    names = {subject: [name for each, name in followed if each == subject] for subject in ("page", "host", "source")}
    urls = work.find(names["page"])
    work.load(sorted({url.id for url in urls.values()}))
    for address, url in urls.items():
        page = work.schedules[url.id]
        if not (page.gone or page.paused or work.hosts[page.host_id].paused):
            yield ("page", address), page.failures > 0
    for name, host in work.find_hosts(names["host"]).items():
        if host.url_count and not host.paused:
            yield ("host", name), host.state != "up" or _all_pages_fail(host)
    for address, source in work.sources.at(names["source"]).items():
        yield ("source", address), source.failures > 0


def _unserved_since(work: Workset) -> float | None:
    """Since when a play has been due with no worker in sight."""
    crawl, due_at, seen_at = work.crawl, earliest_due(work, Reads.SITES), worker_seen_at(work.crawl)
    if due_at is None or (seen_at is not None and crawl.now - seen_at <= SILENCE):
        return None
    return max(due_at, seen_at or crawl.started_at)
