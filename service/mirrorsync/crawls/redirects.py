"""Permanent redirects. The old address stays as an alias, so that adding it again brings back no second copy."""

from collections.abc import Sequence
from dataclasses import replace

from mirrorsync.addresses import host_of
from mirrorsync.crawls.workset import Workset
from mirrorsync.scheduling import leases, shares
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import StoredObservation, Url
from mirrorsync.store import learned, urls
from mirrorsync.store.learned import STATISTICS
from mirrorsync.store.urls import URLS


def follow_redirects(work: Workset, seen: Sequence[Observation], new_samples: Sequence[StoredObservation]) -> None:
    """Redirects are rare, and may chain within a batch, so they go one by one."""
    targets = {
        each.url_id: each.moved_to
        for each in seen
        if each.moved_to and each.moves and each.at == work.schedules[each.url_id].last_observed_at
    }
    merged = {}
    for url_id, address in targets.items():
        url, target = work.urls([url_id])[url_id], work.find([address]).get(address)
        if target is not None and target.id != url_id:
            _merge(work, url, target)
            merged[url_id] = target.id
        elif address != url.url:
            _move(work, url, address)
    for sample in new_samples if merged else ():
        # Stored under the URL that remains, so that the same report sent again is seen to be a duplicate.
        while sample.url_id in merged:
            sample.url_id, sample.age, sample.gradient = merged[sample.url_id], None, None


def merged_into(work: Workset, url_ids: Sequence[int]) -> dict[int, int]:
    """For each of these that was merged into another URL, the id of that one, whose schedule is then loaded."""
    aliases = work.urls(url_ids)
    targets = work.follow({alias.url: alias for alias in aliases.values()})
    work.load([target.id for target in targets.values()])
    return {alias.id: targets[alias.url].id for alias in aliases.values() if alias.url in targets}


def _move(work: Workset, url: Url, address: str) -> None:
    crawl, schedule = work.crawl, work.schedules[url.id]
    old_host, host = work.hosts[schedule.host_id], work.find_or_add_hosts([host_of(address)])[host_of(address)]
    if host is not old_host:
        leases.end(crawl, old_host, schedule)
        shares.leave(crawl, old_host, schedule)
        schedule.host_id = host.id
        shares.enter(crawl, host, schedule)
    if former := urls.find(work.transaction, work.crawl_id, [urls.hash_of(address)]).get(address):
        URLS.delete(work.transaction, work.crawl_id, [former.id])
    crawl.last_url_id += 1
    alias = Url(crawl.last_url_id, url.url_hash, url.url, url.host_id, alias_of=url.id)
    moved = replace(url, url=address, url_hash=urls.hash_of(address), host_id=host.id, moved_from=url.url)
    URLS.put(work.transaction, work.crawl_id, [moved, alias])
    _carry_statistics(work, url.id, url.id)


def _merge(work: Workset, url: Url, target: Url) -> None:
    """The crawl holds the new address already. That URL keeps its own history, if it has one."""
    old, (kept,) = work.schedules[url.id], work.load([target.id])
    kept.importance, kept.pending = max(kept.importance, old.importance), True
    kept.last_observed_at = max(kept.last_observed_at or 0, old.last_observed_at or 0)
    if not STATISTICS.fetch(work.transaction, work.crawl_id, [target.id]):
        _carry_statistics(work, url.id, target.id)
    work.drop([url.id])
    URLS.put(work.transaction, work.crawl_id, [replace(url, metadata=None, moved_from=None, alias_of=target.id)])


def _carry_statistics(work: Workset, url_id: int, to_id: int) -> None:
    """They leave the groups of the old address. The next update finds those of the new one."""
    for old in learned.forget(work.transaction, work.crawl_id, [url_id]):
        used_through = old.used_through if to_id == url_id else 0
        carried = replace(old, id=to_id, used_through=used_through, directory=0, namesakes=0)
        STATISTICS.insert(work.transaction, work.crawl_id, [carried])
