"""Creating, changing and deleting crawls."""

import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from mirrorsync.crawls import repair
from mirrorsync.crawls.errors import Conflict, Invalid, NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.sources import sources
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import pacing, shares, signals
from mirrorsync.scheduling.placement import LEASES_A_PARTITION, partition_names
from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.state import Bucket, Crawl, Partitioning
from mirrorsync.store import crawls
from mirrorsync.store.database import Transaction

_FIXED = ("seed", "manual_clock", "partitions")
_SCHEDULES = ("update_every", "update_at")


def put(service: Service, name: str, given: Mapping[str, Any]) -> bool:
    """Create the crawl or replace its settings, and say whether it is new. None stands for a default."""
    settings = _settings(given)
    while True:
        # Another request may delete or create the crawl between the two attempts.
        with suppress(NotFound), service.writing(name, whole=True) as work:
            _replace(work, settings, given)
            return False
        if _create(service, name, settings, given):
            return True


def change(service: Service, name: str, given: Mapping[str, Any]) -> None:
    with service.writing(name, whole=True) as work:
        kept = asdict(work.crawl.settings)
        if any(given.get(field) is not None for field in _SCHEDULES):
            kept |= dict.fromkeys(_SCHEDULES)
        _replace(work, _settings(kept | dict(given)), given)


def delete(service: Service, name: str) -> None:
    """The name is free at once. The rows go later, in batches, so that a large crawl stalls no other."""
    with service.writing(name, whole=True) as work:
        work.crawl.deleted = True
        crawls.release_name(work.transaction, work.crawl_id)
        if work.crawl.partitioning.is_parent:
            for each in partition_names(name, work.crawl.partitioning.partitions):
                crawls.delete_named(work.transaction, each)
    service.metrics.forget(name)


def new_partitions(transaction: Transaction, parent: Crawl) -> list[Crawl]:
    """Copies of the parent under names and ids of their own, still to be stored. They share the secret."""
    count = parent.partitioning.partitions
    names = partition_names(parent.name, count)
    return [
        replace(
            parent,
            crawl_id=crawl_id,
            name=names[number],
            seed=(parent.seed + number) % 2**63,
            last_lease=parent.last_lease + number * LEASES_A_PARTITION,
            bucket=Bucket(),
            partitioning=Partitioning(count, number),
        )
        for number, crawl_id in enumerate(crawls.claim_names(transaction, names))
    ]


def _settings(given: Mapping[str, Any]) -> Settings:
    if given.get("budget") is None:
        raise Invalid("budget", 'is required; give a rate such as "500/day"')
    values = {field: value for field, value in given.items() if value is not None and field not in _FIXED}
    settings = Settings(**{**values, **{name: tuple(values.get(name, ())) for name in ("follow", "exclude")}})
    if contradiction := settings.contradiction():
        raise Invalid(*contradiction)
    return settings


def _create(service: Service, name: str, settings: Settings, given: Mapping[str, Any]) -> bool:
    seed, manual_clock = given.get("seed"), given.get("manual_clock")
    now = service.now() if manual_clock is None else manual_clock
    with service.database.write() as transaction:
        crawl_id = crawls.claim_name(transaction, name)
        if crawl_id is None:
            return False
        crawl = Crawl(
            crawl_id,
            name,
            settings,
            seed=_random_seed() if seed is None else seed,
            secret=secrets.token_bytes(16),
            started_at=now,
            manual=manual_clock is not None,
            now=now,
            last_update_at=now,
            partitioning=Partitioning(given.get("partitions") or 1),
        )
        crawl.next_update_at = crawl.update_after(now)
        crawls.create(transaction, crawl)
        for partition in new_partitions(transaction, crawl) if crawl.partitioning.is_parent else ():
            crawls.create(transaction, partition)
    return True


def _replace(work: Workset, settings: Settings, given: Mapping[str, Any]) -> None:
    crawl = work.crawl
    values = crawl.seed, crawl.started_at if crawl.manual else None, crawl.partitioning.partitions
    for field, fixed in zip(_FIXED, values, strict=True):
        if given.get(field) not in (None, fixed):
            raise Conflict("fixed_setting", f"{field} is fixed at creation; leave it out, or create another crawl")
    apply_settings(work, settings)


def apply_settings(work: Workset, settings: Settings) -> None:
    crawl = work.crawl
    if settings == crawl.settings:
        return
    pacing.settle(crawl, burst_raised_by=max(replace(crawl, settings=settings).burst - crawl.burst, 0))
    if (settings.update_every, settings.update_at) != (crawl.settings.update_every, crawl.settings.update_at):
        crawl.last_update_at = crawl.now
    if settings.placement() != crawl.settings.placement():
        shares.outdate_all(crawl)
    before, crawl.settings = crawl.settings, settings
    crawl.reserved_rate = 0.0 if settings.is_baseline else min(crawl.reserved_rate, signals.largest_reserve(crawl))
    sources.follow_settings(work, before)
    repair.at_once(work, crawl.url_count)


def _random_seed() -> int:
    return secrets.randbits(31)
