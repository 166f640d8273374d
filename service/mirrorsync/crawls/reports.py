"""Taking in what fetches found."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypedDict

from mirrorsync.crawls import redirects, repair
from mirrorsync.crawls.errors import Batch, Invalid, unknown_url
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import read_lease
from mirrorsync.crawls.workset import Workset
from mirrorsync.scheduling import leases, observations
from mirrorsync.scheduling.clock import FUTURE_TOLERANCE
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import Crawl, StoredObservation, Url
from mirrorsync.store.observations import OBSERVATIONS, reported_since


class RetryAfter(NamedTuple):
    seconds: float
    is_date: bool


class Report(TypedDict, total=False):
    lease: str | None
    url: str | None
    mode: Literal["sync", "probe"] | None
    observed_at: float | None
    cost: float | None
    fingerprint: str | None
    status: int | None
    error: str | None
    retry_after: RetryAfter | None
    crawl_delay: float | None
    etag: str | None
    last_modified: str | None
    moved_to: str | None


class Reported(NamedTuple):
    accepted: int
    duplicate: int


def report(service: Service, name: str, batch: Batch[Report]) -> Reported:
    with service.writing(name) as work:
        crawl = work.crawl
        seen = _identify(work, batch)
        fresh = _without_duplicates(work, seen)
        # A probe at the very time of a sync saw the old copy.
        fresh.sort(key=lambda each: (each.at, not each.is_probe))
        new_samples = [_apply(work, each) for each in fresh]
        redirects.follow_redirects(work, fresh, new_samples)
        OBSERVATIONS.insert(work.transaction, work.crawl_id, new_samples)
        if fresh:
            crawl.last_report_at = crawl.now
        repair.at_once(work, 0)
    _count(service, name, new_samples)
    return Reported(len(fresh), len(seen) - len(fresh))


def _identify(work: Workset, batch: Batch[Report]) -> list[Observation]:
    """The items that name a play of this crawl, with their schedules loaded."""
    known = work.find([url for item in batch.items.values() if (url := item.get("url"))])
    seen = {}
    for index, item in batch.items.items():
        try:
            seen[index] = _observation(work.crawl, item, known)
        except Invalid as refusal:
            batch.reject(index, refusal)
    work.load([each.url_id for each in seen.values()])
    if strays := {index: each for index, each in seen.items() if each.url_id not in work.schedules}:
        merged_into = redirects.merged_into(work, [each.url_id for each in strays.values()])
        for index, each in strays.items():
            if each.url_id in merged_into:
                each.url_id = merged_into[each.url_id]
            else:
                batch.reject(index, Invalid("lease", "is for a URL that has been removed; drop it", "unknown_url"))
                del seen[index]
    return list(seen.values())


def _observation(crawl: Crawl, item: Report, known: Mapping[str, Url]) -> Observation:
    token, url, mode = item.get("lease"), item.get("url"), item.get("mode")
    at, cost = item.get("observed_at"), item.get("cost")
    if cost is not None and cost > crawl.settings.max_cost:
        raise Invalid("cost", f"is above max_cost ({crawl.settings.max_cost:g}); scale it down, or raise max_cost")
    if at is not None and at > crawl.now + FUTURE_TOLERANCE:
        raise Invalid("observed_at", "is over 5 minutes ahead of the crawl's clock; check the crawler's", "future")
    if url is not None and url not in known:
        raise unknown_url()
    if token is not None:
        lease = read_lease(token, crawl.secret)
        if mode is not None and (mode == "probe") != lease.is_probe:
            raise Invalid("mode", "is not the lease's; leave it out")
        if url is not None and url not in (known[url].url, known[url].moved_from):
            url = None  # Merged into another URL since, so the ids differ with good reason.
        if url is not None and known[url].id != lease.url_id:
            raise Invalid("url", "is not the lease's; leave it out")
        seen = Observation(lease.url_id, lease.is_probe, crawl.now if at is None else at, lease, cost)
    elif url is None or mode is None or at is None:
        raise Invalid("url" if url is None else "mode" if mode is None else "observed_at", "is required without lease")
    else:
        seen = Observation(known[url].id, mode == "probe", at, None, cost)
    seen.fingerprint, seen.status, seen.error = item.get("fingerprint"), item.get("status"), item.get("error")
    seen.etag, seen.last_modified = item.get("etag"), item.get("last_modified")
    seen.crawl_delay, seen.moved_to = item.get("crawl_delay"), item.get("moved_to")
    if retry_after := item.get("retry_after"):
        seen.retry_at = retry_after.seconds + (0 if retry_after.is_date else seen.at)
    return seen


def _without_duplicates(work: Workset, seen: Sequence[Observation]) -> list[Observation]:
    doubtful = [each for each in seen if not _is_surely_new(work, each)]
    reported: set[object] = set()
    if doubtful:
        since = min(
            min(each.at, each.lease.leased_at - FUTURE_TOLERANCE) if each.lease else each.at for each in doubtful
        )
        url_ids = sorted({each.url_id for each in doubtful})
        for url_id, is_probe, at, lease in reported_since(work.transaction, work.crawl_id, url_ids, since):
            reported |= {(url_id, bool(is_probe), at, lease is not None), lease}
    fresh = []
    for each in seen:
        unleased, leased = (each.url_id, each.is_probe, each.at, False), (each.url_id, each.is_probe, each.at, True)
        # Two leases are two fetches, even where a clock gives them the same time.
        identity = each.lease.number if each.lease else leased
        if identity not in reported and unleased not in reported:
            reported.update((identity, leased) if each.lease else (unleased,))
            fresh.append(each)
    return fresh


def _is_surely_new(work: Workset, seen: Observation) -> bool:
    """The usual case, which needs no look at the stored samples."""
    schedule = work.schedules[seen.url_id]
    is_latest = schedule.last_observed_at is None or seen.at > schedule.last_observed_at
    return is_latest and (seen.lease is None or seen.lease.number == schedule.lease)


def _apply(work: Workset, seen: Observation) -> StoredObservation:
    schedule = work.schedules[seen.url_id]
    host = work.hosts[schedule.host_id]
    if seen.lease is not None and seen.lease.number == schedule.lease:
        leases.end(work.crawl, host, schedule)
    return observations.apply(work.crawl, host, schedule, seen)


def _count(service: Service, name: str, new_samples: Sequence[StoredObservation]) -> None:
    metrics, costs = service.metrics, [sample.cost for sample in new_samples if sample.cost is not None]
    metrics.fetches.labels(name).inc(len(new_samples))
    metrics.failures.labels(name).inc(sum([sample.failed for sample in new_samples]))
    metrics.costs.labels(name).inc(len(costs))
    metrics.cost.labels(name).inc(sum(costs))
