"""Taking in what fetches found."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from mirrorsync.crawls import repair
from mirrorsync.crawls.edits import sweeps
from mirrorsync.crawls.errors import Batch
from mirrorsync.crawls.items import NewObservation
from mirrorsync.crawls.links import following, twins
from mirrorsync.crawls.moves import old_addresses, redirects
from mirrorsync.crawls.plays import identification, outages
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.sources import pruning, reads
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import health, leases, observations
from mirrorsync.scheduling.observations import Effects, Observation
from mirrorsync.scheduling.placement import public_name
from mirrorsync.scheduling.state import EventKind, Schedule, StoredObservation


class Reported(NamedTuple):
    accepted: int
    duplicate: int
    added: int
    """The URLs that links have added."""


def report(service: Service, name: str, batch: Batch[NewObservation]) -> Reported:
    with service.writing(name) as work:
        of_urls, of_sources = identification.identify(work, batch)
        fresh = identification.without_duplicates(work, of_urls)
        # A probe at the very time of a sync saw the old copy.
        fresh.sort(key=lambda each: (each.at, not each.is_probe))
        claims = [each for each in fresh if each.same_as]
        added = twins.prepare(work, claims) if claims else 0
        stored = _apply_all(work, fresh)
        if work.crawl.edit_priors is not None and not work.crawl.settings.is_baseline:
            sweeps.after_report(work, stored)
        added += following.follow(work, fresh) if work.crawl.follows_links else 0
        stored += [row for each in of_sources if (row := reads.finish(work, each))]
        work.record(stored)
        if stored:
            work.crawl.last_report_at = work.crawl.now
        repair.at_once(work, added)
    _count(service, public_name(name), stored)
    return Reported(len(stored), len(of_urls) + len(of_sources) - len(stored), added)


def _apply_all(work: Workset, seen: Sequence[Observation]) -> list[StoredObservation]:
    crawl, effects = work.crawl, Effects(emit=partial(_emit, work))
    if moving := _moving(work, seen):
        redirects.prepare(work, moving, effects)
    if crawl.source_count:
        pruning.note_who_has_left(work, [each for each in seen if each.is_missing])
    crawl.costs_given = bool(crawl.costs_given) or any(each.cost for each in seen)
    stored = [_apply(work, each, effects) for each in seen]
    if crawl.moved_count:
        failing = [work.schedules.get(row.url_id) for row in stored if row.failed]
        old_addresses.recheck_those_of(work, [each.id for each in failing if each and not each.moved])
    outages.follow_up(work, effects)
    return stored


def _moving(work: Workset, seen: Sequence[Observation]) -> list[Observation]:
    """The observations that move their URLs. Only a URL's latest one can, so the others lose their `moved_to`."""
    if not (moving := [each for each in seen if each.moved_to and each.moves]):
        return []
    latest = {each.url_id: each for each in seen}
    for each in moving:
        schedule = work.schedules[each.url_id]
        if not schedule.moved and (latest[each.url_id] is not each or each.at < (schedule.last_observed_at or 0)):
            each.moved_to = None
    return [each for each in moving if each.moved_to]


def _apply(work: Workset, seen: Observation, effects: Effects) -> StoredObservation:
    crawl, schedule = work.crawl, work.schedules.get(seen.url_id)
    if schedule is None:  # An old address that an earlier item of this batch has done away with.
        return observations.record(crawl, seen)
    host, is_recheck = work.hosts[schedule.host_id], schedule.moved and identification.is_recheck(schedule, seen)
    if seen.lease is not None and seen.lease.number == schedule.lease:
        leases.end(crawl, host, schedule)
    observations.heed_site(crawl, host, seen)
    if seen.same_as:
        if is_recheck or not schedule.moved:
            twins.merge(work, schedule, seen, effects)
        return observations.record(crawl, seen)
    if schedule.moved:
        if not (is_recheck and old_addresses.has_returned(work, schedule, seen)):
            return observations.record(crawl, seen)
        effects.recoveries[host.id] = health.MOVED_ERROR
        schedule = old_addresses.take_back(work, work.urls([schedule.id])[schedule.id], seen.at)
        seen.url_id = schedule.id
    if seen.moved_to and seen.moves and redirects.follow(work, schedule, seen, effects):
        return observations.record(crawl, seen)
    return observations.apply(crawl, work.hosts[schedule.host_id], schedule, seen, effects)


def _emit(work: Workset, kind: EventKind, schedule: Schedule, seen: Observation) -> None:
    event = work.emit(kind, schedule, seen.at)
    event.title, event.diff = seen.title, seen.diff


def _count(service: Service, name: str, stored: Sequence[StoredObservation]) -> None:
    metrics, costs = service.metrics, [row.cost for row in stored if row.cost is not None]
    metrics.fetches.labels(name).inc(len(stored))
    metrics.failures.labels(name).inc(sum([row.failed for row in stored]))
    metrics.costs.labels(name).inc(len(costs))
    metrics.cost.labels(name).inc(sum(costs))
