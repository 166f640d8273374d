"""Permanent redirects: moving a URL, merging two, and undoing both when many pages turn out to lead to one address.

The old address stays as an alias, so that adding it again brings no second copy, and so that it can be rechecked.
"""

from collections import defaultdict
from collections.abc import Sequence

from mirrorsync.addresses import host_of
from mirrorsync.crawls.moves import old_addresses
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import health, leases, moves, retries, shares
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import AliasKind, Schedule, Url
from mirrorsync.store.redirects import REDIRECT_FAULTS, RedirectFault
from mirrorsync.store.urls import hash_of


def prepare(work: Workset, moving: Sequence[Observation], then: health.Consequences) -> None:
    """Load all that these redirects need, in a few statements, and turn those that are a site's fault into failures."""
    own, addresses = work.urls(each.url_id for each in moving), {each.moved_to or "" for each in moving}
    targets = work.find(addresses)
    aliases = work.url_rows.aliases_of(target.id for target in targets.values())
    rows = [*work.url_rows.at(addresses).values(), *targets.values(), *(a for each in aliases.values() for a in each)]
    work.load([url.id for url in rows])
    work.find_or_add_hosts(sorted(map(host_of, addresses)))
    arriving = defaultdict(list)
    for each in moving:
        if own[each.url_id].url != each.moved_to and not work.schedules[each.url_id].moved:
            arriving[each.moved_to or ""].append(each)
    now, faults = work.crawl.now, []
    known = REDIRECT_FAULTS.fetch(work.transaction, work.crawl_id, sorted(map(hash_of, arriving)))
    known_faults = {fault.id for fault in known if now - fault.seen_at < moves.FAULT_MEMORY}
    for address, group in arriving.items():
        earlier = _recent_arrivals(work, aliases[targets[address].id]) if address in targets else []
        is_known = bool(known_faults) and hash_of(address) in known_faults
        if not is_known and len(earlier) + len(group) < moves.MANY_PAGES:
            continue
        key = moves.page_key(address)
        earlier = [alias for alias in earlier if moves.page_key(alias.url) != key]
        group = [each for each in group if moves.page_key(own[each.url_id].url) != key]
        pages = {moves.page_key(url.url) for url in (*earlier, *(own[each.url_id] for each in group))}
        if group and (is_known or len(pages) >= moves.MANY_PAGES):
            faults.append(RedirectFault(hash_of(address), now))
            for each in group:
                each.error = moves.FAULT_ERROR
            for alias in earlier:
                _undo(work, alias, then)
    REDIRECT_FAULTS.put(work.transaction, work.crawl_id, faults)


def follow(work: Workset, schedule: Schedule, seen: Observation, then: health.Consequences) -> bool:
    """Move the URL to the address that it redirects to. Says whether it has merged into another, and so is no more."""
    assert seen.moved_to is not None
    url, row = work.urls([schedule.id])[schedule.id], work.url_rows.at([seen.moved_to]).get(seen.moved_to)
    if row is url:
        return False
    health.host_answered(work.crawl, work.hosts[schedule.host_id], then)
    target = work.find([seen.moved_to]).get(seen.moved_to)
    if row is None or target is None or target is url or row.alias_kind == AliasKind.UNDONE:
        if row is not None:
            work.drop([each.id for each in work.load([row.id])])
            work.url_rows.delete(row)
        _rename(work, url, seen.moved_to, seen.at)
        return False
    merge(work, url, target, seen)
    url.twin = None
    return True


def _rename(work: Workset, url: Url, address: str, at: float) -> None:
    crawl, schedule = work.crawl, work.schedules[url.id]
    interval = shares.interval_of(crawl, work.hosts[schedule.host_id], schedule)
    crawl.last_url_id += 1
    alias = Url(crawl.last_url_id, hash_of(address), address, work.host_named(host_of(address)).id)
    alias.alias_of, alias.alias_kind = url.id, AliasKind.RENAMED
    old_addresses.change_address(work, url, alias, at)
    old_addresses.schedule_rechecks(work, alias, at, interval)


def merge(work: Workset, url: Url, target: Url, seen: Observation) -> None:
    """The old URL keeps its schedule and statistics, in case it returns. The target's copy is not touched."""
    crawl, old, (kept,) = work.crawl, work.schedules[url.id], work.load([target.id])
    if old.last_sync_at is not None and not old.gone:
        if kept.last_sync_at is None or kept.gone:
            work.emit("removed", old, seen.at)
        else:
            work.emit("moved", kept, seen.at).moved_from = url.url
    if old.importance > kept.importance:
        kept.importance, kept.pending = old.importance, True
    if kept.failures and not seen.failed:
        retries.catch_up(kept, crawl.now)  # It has just answered, through the redirect.
    is_found, target.listed_only = target.is_found and url.is_found, target.listed_only and url.listed_only
    target.linked = is_found and not target.listed_only
    target.listed_elsewhere = target.listed_elsewhere or url.listed_elsewhere
    url.alias_of, url.alias_kind = target.id, AliasKind.MERGED
    host = work.hosts[old.host_id]
    leases.end(crawl, host, old)
    health.address_left(crawl, host, old, seen.at, shares.interval_of(crawl, host, old))


def _recent_arrivals(work: Workset, aliases: Sequence[Url]) -> list[Url]:
    """The pages that have lately moved to a URL. Its own earlier addresses are one page, so only the last counts."""
    since = work.crawl.now - moves.FAULT_MEMORY
    recent = [a for a in aliases if a.id in work.schedules and work.schedules[a.id].interval_start > since]
    renamed = [alias for alias in recent if alias.alias_kind == AliasKind.RENAMED]
    return [alias for alias in recent if alias.alias_kind == AliasKind.MERGED and not alias.twin] + renamed[-1:]


def _undo(work: Workset, alias: Url, then: health.Consequences) -> None:
    crawl = work.crawl
    if alias.alias_of is not None and alias.id in work.schedules:
        schedule = old_addresses.take_back(work, alias, crawl.now)
        failure = health.Failure(crawl.now, moves.FAULT_ERROR)
        health.url_failed(crawl, work.hosts[schedule.host_id], schedule, failure, then)
