"""Handing out, extending and taking back leases."""

import math
from dataclasses import dataclass
from zlib import crc32

from mirrorsync.crawls.edits import sweeps
from mirrorsync.crawls.errors import Batch, Invalid
from mirrorsync.crawls.plays.granting import MOST_PASSED_OVER, Bill, Grant, Granting, Reads, earliest_due
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import read_lease
from mirrorsync.crawls.sources import reads, signals
from mirrorsync.crawls.workset.row_cache import LeasedTexts
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import leases, pacing
from mirrorsync.scheduling.leases import LIST
from mirrorsync.scheduling.placement import public_name
from mirrorsync.scheduling.sites import Site
from mirrorsync.scheduling.sources import Source
from mirrorsync.scheduling.state import Crawl, Schedule
from mirrorsync.store import sources, urls
from mirrorsync.store.sites import SITES
from mirrorsync.units import whole_microseconds

_MOST_EXPIRED = 10_000
_MOST_ATTEMPTS = 20


@dataclass
class Leased:
    grants: list[Grant]
    texts: dict[int, urls.UrlText]
    """By the lease's number, as `findings` and `sites` are."""
    secret: bytes
    expires_at: float
    next_due_at: float | None
    seconds_until_early_sync: float | None
    settings_digest: str
    findings: dict[int, urls.Finding]
    sites: dict[int, Site]


def lease(service: Service, name: str, limit: int, worker: str | None, readable: Reads = Reads.NONE) -> Leased:
    return lease_on(None, service, name, limit, worker, readable)


def lease_on(bill: Bill | None, service: Service, name: str, limit: int, worker: str | None, readable: Reads) -> Leased:
    """The plays are added to the bill, and then a locked crawl is not waited for. With none, the crawl pays at once."""
    for _ in range(_MOST_ATTEMPTS):
        granting, cache, next_due_at = _lease_once(bill, service, name, limit, worker, readable)
        # Due plays may lie behind a long run of URLs whose host has just closed. Others write between the attempts.
        if granting.grants or len(granting.passed_over) < MOST_PASSED_OVER:
            break
    crawl, grants, texts = granting.work.crawl, granting.grants, {}
    findings, sites = {}, {}
    if url_ids := [grant.lease.subject_id for grant in grants if grant.lease.mode != LIST]:
        # This needs no lock, so the crawl's next request goes ahead meanwhile. It may remove one of these URLs.
        with service.database.read() as transaction:
            texts = urls.texts(transaction, crawl.crawl_id, url_ids)
            if crawl.source_count or crawl.follows_links:
                findings = urls.findings(transaction, crawl.crawl_id, url_ids)
        cache.keep(texts)
        grants = [grant for grant in grants if grant.lease.mode == LIST or grant.lease.subject_id in texts]
    if site_ids := [each.subject.id for each in grants if isinstance(each.subject, Source) and each.subject.is_site]:
        with service.database.read() as transaction:
            sites = {site.id: site for site in SITES.fetch(transaction, crawl.crawl_id, sorted(site_ids))}
    early_in = None if granting.early_sync_at is None else granting.early_sync_at - crawl.now
    of_urls = [grant.lease for grant in grants if grant.lease.mode != LIST]
    of_sources = [grant.lease for grant in grants if grant.lease.mode == LIST]
    return Leased(
        grants,
        {each.number: texts[each.subject_id] for each in of_urls},
        crawl.secret,
        granting.expires_at,
        next_due_at,
        early_in,
        settings_digest(crawl),
        {each.number: findings[each.subject_id] for each in of_urls if each.subject_id in findings},
        {each.number: sites[each.subject_id] for each in of_sources if each.subject_id in sites},
    )


def seconds_until_due(service: Service, name: str, readable: Reads = Reads.NONE) -> float | None:
    """How long a long poll can sleep, unless a request changes something. This takes no lock."""
    with service.reading(name) as work:
        due_at = earliest_due(work, readable)
        return None if due_at is None else max(due_at, pacing.next_allowed_at(work.crawl)) - work.crawl.now


def extend(service: Service, name: str, batch: Batch[str], duration: float | None) -> tuple[int, float]:
    """Hold plays for longer. Gives how many were extended, and until when. None is shortened."""
    with service.writing(name) as work:
        expires_at = whole_microseconds(work.crawl.now + (duration or work.crawl.settings.lease_duration))
        subjects = held(work, batch).values()
        for subject in subjects:
            subject.due_at = max(subject.due_at or 0, expires_at)
    return len(subjects), expires_at


def release(service: Service, name: str, batch: Batch[str]) -> int:
    """Take plays back unfetched. Budget and delay are not refunded, since a request may have gone out all the same."""
    with service.writing(name) as work:
        subjects = {subject.lease: subject for subject in held(work, batch).values()}
        for subject in subjects.values():
            if isinstance(subject, Source):
                reads.abandon(work, subject, expired=False)
            else:
                leases.end(work.crawl, work.hosts[subject.host_id], subject)
    return len(subjects)


def held(work: Workset, batch: Batch[str]) -> dict[int, Schedule | Source]:
    """What each live lease is for, by its place in the batch. The others are rejected."""
    named, live = {}, {}
    for index, token in batch.items.items():
        try:
            named[index] = read_lease(token, work.crawl.secret)
        except Invalid as refusal:
            batch.reject(index, refusal)
    work.load([each.subject_id for each in named.values() if each.mode != LIST])
    read = work.sources.by_id(each.subject_id for each in named.values() if each.mode == LIST)
    for index, each in named.items():
        subject = read.get(each.subject_id) if each.mode == LIST else work.schedules.get(each.subject_id)
        if subject is not None and leases.is_live(subject, each, work.crawl.now):
            live[index] = subject
        else:
            batch.reject(index, Invalid("lease", "has expired or ended; a fetch can still be reported", "lease_ended"))
    return live


def settings_digest(crawl: Crawl) -> str:
    """Changes with the settings that tell a worker how to fetch and compare."""
    settings = crawl.settings
    links = list(settings.follow), list(settings.exclude), settings.depth, crawl.site_revision
    heeded = settings.metadata, links, float(settings.host_delay), float(settings.lease_duration)
    return f"{crc32(ascii(heeded).encode()):08x}"


def _lease_once(
    open_bill: Bill | None, service: Service, name: str, limit: int, worker: str | None, readable: Reads
) -> tuple[Granting, LeasedTexts, float | None]:
    with service.writing(name, wait=open_bill is None) as work:
        crawl, bill = work.crawl, open_bill or Bill(work.crawl)
        expired = _take_back_expired(work)
        signals.end_days(work)
        if crawl.has_reviews:
            sweeps.review(work)
            work.save()
        granting, payer = Granting(work, bill, leases.expiry(crawl)), bill.payer
        granting.run(limit, readable)
        grants = granting.grants
        bill.add(granting)
        crawl.bucket.short_part = pacing.shortfall(payer, bill.plays) / max(payer.active_count, 1)
        if open_bill is None:
            bill.pay()
        due_at = crawl.now if granting.more_are_due else earliest_due(work, readable, payer)
        if (sample_at := pacing.next_sample_at(crawl)) is not None:
            granting.early_sync_at = min(granting.early_sync_at or sample_at, sample_at)
        if granting.early_sync_at is not None:
            due_at = min(due_at or math.inf, granting.early_sync_at)
        crawl.last_worker, cache = worker, work.leased_texts
    name = public_name(name)
    service.metrics.expiries.labels(name).inc(expired)
    service.metrics.leases.labels(name).inc(len(grants))
    service.metrics.lateness.labels(name).inc(sum([crawl.now - grant.due_at for grant in grants]))
    return granting, cache, leases.worth_asking_at(crawl, due_at)


def _take_back_expired(work: Workset) -> int:
    crawl = work.crawl
    if not crawl.leases_out:
        return 0
    expired = work.fronts.leases(_MOST_EXPIRED, crawl.now)
    for schedule in work.load([each.id for each in expired]):
        leases.expire(crawl, work.hosts[schedule.host_id], schedule)
    unfinished = []
    if crawl.next_read_at is not None and crawl.next_read_at <= crawl.now:
        unfinished = [row[0] for row in sources.leased(work.transaction, work.crawl_id, crawl.now, _MOST_EXPIRED)]
    for source in work.sources.by_id(unfinished).values():
        reads.abandon(work, source, expired=True)
    work.save()
    return len(expired) + len(unfinished)
