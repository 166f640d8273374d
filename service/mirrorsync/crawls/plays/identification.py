"""Finding the play that each reported observation belongs to, and leaving out those that were reported before."""

from collections.abc import Mapping, Sequence

from mirrorsync.crawls.errors import Batch, Invalid, unknown_url
from mirrorsync.crawls.items import NewObservation
from mirrorsync.crawls.signing import read_lease
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.clock import FUTURE_TOLERANCE
from mirrorsync.scheduling.leases import LIST, MODES, PROBE
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import AliasKind, Crawl, Schedule, Url
from mirrorsync.store.observations import reported_since


def identify(work: Workset, batch: Batch[NewObservation]) -> tuple[list[Observation], list[Observation]]:
    """The observations of URLs, with their schedules loaded, and those of sources. Other items are rejected."""
    rows = work.url_rows.at([url for item in batch.items.values() if (url := item.get("url"))])
    known = work.url_rows.follow(rows)
    of_urls: dict[int, Observation] = {}
    of_sources: dict[int, Observation] = {}
    for index, item in batch.items.items():
        try:
            seen = _observation(work.crawl, item, rows, known)
        except Invalid as refusal:
            batch.reject(index, refusal)
        else:
            (of_sources if seen.lease is not None and seen.lease.mode == LIST else of_urls)[index] = seen
    work.load([each.url_id for each in of_urls.values()])
    for index in _pass_on_from_aliases(work, of_urls):
        batch.reject(index, Invalid("lease", "is for a URL that has been removed; drop it", "unknown_url"))
        del of_urls[index]
    sources = work.sources.by_id(each.url_id for each in of_sources.values())
    for index in [index for index, each in of_sources.items() if each.url_id not in sources]:
        batch.reject(index, Invalid("lease", "is for a source that has been removed; drop it", "unknown_source"))
        del of_sources[index]
    return list(of_urls.values()), list(of_sources.values())


def is_recheck(old_address: Schedule, seen: Observation) -> bool:
    """Whether the fetch was made after the address had moved."""
    if seen.lease is None:
        return seen.at > old_address.interval_start
    return seen.lease.number == old_address.lease or seen.lease.leased_at > old_address.interval_start


def without_duplicates(work: Workset, seen: Sequence[Observation]) -> list[Observation]:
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


def _observation(crawl: Crawl, item: NewObservation, rows: Mapping[str, Url], known: Mapping[str, Url]) -> Observation:
    token, url, mode = item.get("lease"), item.get("url"), item.get("mode")
    at, cost = item.get("observed_at"), item.get("cost")
    if cost is not None and cost > crawl.settings.max_cost:
        raise Invalid("cost", f"is above max_cost ({crawl.settings.max_cost:g}); scale it down, or raise max_cost")
    if at is not None and at > crawl.now + FUTURE_TOLERANCE:
        raise Invalid("observed_at", "is over 5 minutes ahead of the crawl's clock; check the crawler's", "future")
    lease = None if token is None else read_lease(token, crawl.secret)
    if url is not None and url not in known and not (lease and lease.mode == LIST):
        raise unknown_url()
    if lease is not None:
        if mode is not None and mode != MODES[lease.mode]:
            raise Invalid("mode", "is not the lease's; leave it out")
        # An address that has moved since the lease may have either id.
        if url is not None and lease.mode != LIST and rows[url] is known[url] and known[url].id != lease.subject_id:
            raise Invalid("url", "is not the lease's; leave it out")
        seen = Observation(lease.subject_id, lease.mode == PROBE, crawl.now if at is None else at, lease, cost)
    elif url is None or mode is None or at is None:
        raise Invalid("url" if url is None else "mode" if mode is None else "observed_at", "is required without lease")
    elif mode == "list":
        raise Invalid("lease", "is required for a read of a source")
    else:
        seen = Observation(rows[url].id, mode == "probe", at, None, cost)
    seen.fingerprint, seen.status, seen.error = item.get("fingerprint"), item.get("status"), item.get("error")
    seen.etag, seen.last_modified, seen.memo = item.get("etag"), item.get("last_modified"), item.get("memo")
    seen.crawl_delay, seen.moved_to = item.get("crawl_delay"), item.get("moved_to")
    seen.title, seen.diff, seen.links = item.get("title"), item.get("diff"), item.get("links")
    seen.content_digest, seen.left_out = item.get("content_digest"), item.get("left_out")
    seen.same_as = None if seen.failed or seen.is_probe else item.get("same_as")
    if retry_after := item.get("retry_after"):
        seen.retry_at = retry_after.seconds + (0 if retry_after.is_date else seen.at)
    return seen


def _pass_on_from_aliases(work: Workset, seen: Mapping[int, Observation]) -> list[int]:
    """Give the URL that has moved what was seen at its old address before that. Gives the items with no URL left."""
    schedules = work.schedules
    strays = {i: each for i, each in seen.items() if each.url_id not in schedules or schedules[each.url_id].moved}
    if not strays:
        return []
    aliases = work.urls(each.url_id for each in strays.values())
    targets = work.url_rows.follow({alias.url: alias for alias in aliases.values()})
    work.load([target.id for target in targets.values()])
    removed = []
    for index, each in strays.items():
        alias, schedule = aliases.get(each.url_id), schedules.get(each.url_id)
        if alias and schedule and (alias.alias_kind == AliasKind.MERGED or is_recheck(schedule, each)):
            continue
        if alias and alias.url in targets:
            each.url_id = targets[alias.url].id
        else:
            removed.append(index)
    return removed


def _is_surely_new(work: Workset, seen: Observation) -> bool:
    """The usual case, which needs no look at the stored observations."""
    schedule = work.schedules[seen.url_id]
    is_latest = schedule.last_observed_at is None or seen.at > schedule.last_observed_at
    return is_latest and (seen.lease is None or seen.lease.number == schedule.lease)
