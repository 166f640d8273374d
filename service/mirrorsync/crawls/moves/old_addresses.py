"""The addresses that URLs have moved from. Each is rechecked, and returns if it answers as a page."""

from collections.abc import Iterable, Sequence

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import health, leases, retries
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import AliasKind, Availability, Schedule, SyncReason, Url


def schedule_rechecks(work: Workset, alias: Url, at: float, interval: float) -> Schedule:
    """Give an alias a schedule of its own. Its host must be loaded."""
    crawl = work.crawl
    shares = crawl.mean_share, crawl.mean_learned_share
    schedule = Schedule(alias.id, alias.host_id, crawl.importance_unit, *shares, at, availability=Availability.MOVED)
    work.add(schedule)
    health.address_left(crawl, work.hosts[alias.host_id], schedule, at, interval)
    return schedule


def recheck_soon(work: Workset, aliases: Sequence[Url]) -> None:
    aliases = [alias for alias in aliases if alias.alias_kind != AliasKind.UNDONE]
    work.load([alias.id for alias in aliases])
    work.load_hosts(alias.host_id for alias in aliases)
    for alias in aliases:
        # The first release kept no schedule for an alias.
        schedule = work.schedules.get(alias.id) or schedule_rechecks(work, alias, work.crawl.now - 1, 0)
        retries.recheck_soon(work.crawl, schedule)


def recheck_those_of(work: Workset, url_ids: Iterable[int]) -> None:
    """These URLs have failed, so a move that led to them may have been wrong."""
    recheck_soon(work, [alias for aliases in work.url_rows.aliases_of(url_ids).values() for alias in aliases])


def has_returned(work: Workset, schedule: Schedule, seen: Observation) -> bool:
    """Whether a recheck shows that the move no longer holds. If it does hold, the next recheck is scheduled."""
    crawl, alias = work.crawl, work.urls([schedule.id])[schedule.id]
    if seen.moved_to and seen.moves:
        leads_to = work.find([alias.url, seen.moved_to])
        target = leads_to.get(alias.url)
        if target is None or leads_to.get(seen.moved_to) is not target or seen.moved_to == alias.url:
            return True
        (kept,) = work.load([target.id])
        if kept.failures and not seen.failed:
            retries.catch_up(kept, crawl.now)  # It has just answered, through the redirect.
    elif not seen.failed:
        return True
    if seen.failed and not (seen.moves or seen.is_missing):
        health.recheck_failed(crawl, schedule, seen.at)
    else:
        health.move_confirmed(crawl, schedule, seen.at)
    return False


def take_back(work: Workset, alias: Url, at: float) -> Schedule:
    """Make an old address a URL of the crawl again, with what was learned of it, and give its schedule."""
    assert alias.alias_of is not None
    url, old = work.urls([alias.alias_of]).get(alias.alias_of), work.schedules[alias.id]
    if alias.alias_kind == AliasKind.RENAMED and url is not None and url.alias_of is None:
        (schedule,) = work.load([url.id])
        work.drop([alias.id])
        change_address(work, url, alias, at)
        alias.alias_kind = AliasKind.UNDONE
        schedule.etag = schedule.last_modified = None
        return schedule
    health.revive(work.crawl, work.hosts[old.host_id], old)
    alias.alias_of, alias.alias_kind, old.pending = None, AliasKind.MERGED, True
    old.sync_at(at, SyncReason.CATCH_UP if old.last_sync_at else SyncReason.FIRST_FETCH)
    if old.last_sync_at is not None:
        work.emit("back", old, at)
    return old


def change_address(work: Workset, url: Url, alias: Url, at: float) -> None:
    """Give a URL the address of one of its aliases, and the alias the URL's. The URL's schedule must be loaded."""
    crawl, schedule = work.crawl, work.schedules[url.id]
    work.url_rows.swap_addresses(url, alias)
    url.moved_from = alias.url
    if url.host_id != schedule.host_id:
        work.load_hosts([url.host_id])
        leases.end(crawl, work.hosts[schedule.host_id], schedule)
        health.change_host(crawl, work.hosts[schedule.host_id], work.hosts[url.host_id], schedule)
    work.regroup(url.id)
    if schedule.last_sync_at is not None and not schedule.gone:
        work.emit("moved", schedule, at)
