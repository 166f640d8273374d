"""Bringing the parent's counts and the partitions' settings up to date. It can be repeated at any time."""

import math
from contextlib import suppress
from dataclasses import replace

from mirrorsync.crawls import lifecycle
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.partitions.routing import Partitions
from mirrorsync.partitions.standings import Standings, add_up, ever_added
from mirrorsync.scheduling import budgets, pacing
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.store import hosts
from mirrorsync.store.errors import Unavailable

_HOSTS_READ = 1_000
_EXACT_UP_TO, _TOLERANCE = 1_000, 0.02


def rebalance(crawl: Partitions) -> None:
    limits = crawl.parent()
    partitions, capacities = zip(*crawl.read_each(lambda work: (work.crawl, _capacity(work, limits))), strict=True)
    with crawl.writing() as work:
        parent, standings, one_pass = work.crawl, Standings.of(work.crawl), work.crawl.one_pass
        add_up(parent, partitions)
        # The counts alone could rise twice, when a request that read them earlier writes them later.
        pacing.make_room(parent, max(min(parent.one_pass - one_pass, ever_added(partitions) - standings.newcomers), 0))
        shared = budgets.share_out(parent.settings, partitions, capacities)
        standings.newcomers = max(standings.newcomers, ever_added(partitions))
        standings.parts = [
            budget / parent.settings.budget * bool(each.url_count or each.moved_count or each.source_count)
            for each, budget in zip(partitions, shared, strict=True)
        ]
        standings.keep(parent)
        parent.partitioning.revision += 1
    # Each new budget costs a repair, so a large crawl keeps those that are nearly right.
    tolerance = _TOLERANCE if parent.url_count > _EXACT_UP_TO else 1e-12
    total = sum(each.settings.budget for each in partitions if each.active_count) or parent.settings.budget
    are_near = [math.isclose(p.settings.budget, b, rel_tol=tolerance) for p, b in zip(partitions, shared, strict=True)]
    if all(are_near) and math.isclose(total, parent.settings.budget):
        shared = [each.settings.budget for each in partitions]
    for each, budget in zip(partitions, shared, strict=True):
        if _is_behind(parent, each, budget, tolerance):
            with crawl.service.writing(each.name) as work:
                _bring_up_to_date(parent, work, parent.url_count - each.url_count, budget)


def rebalance_after_write(crawl: Partitions) -> None:
    """The write has been committed, so a partition that is out of reach must not fail it."""
    with suppress(Unavailable):
        rebalance(crawl)


def _capacity(work: Workset, parent: Crawl) -> float:
    """Beyond a thousand hosts, the others are taken to be like those."""
    settings, rows = parent.settings, hosts.limits_through(work.transaction, work.crawl_id, _HOSTS_READ)
    caps = [
        min(Host(0, "", delay, crawl_delay).cap_under(settings), urls / settings.min_interval)
        for urls, delay, crawl_delay in rows
    ]
    return float(sum(caps) * max(work.crawl.last_host_id / _HOSTS_READ, 1)) or math.inf


def _period(parent: Crawl) -> float | None:
    settings = parent.settings
    is_automatic = settings.update_every is None and settings.update_at is None
    return settings.automatic_period(parent.url_count) if is_automatic else None


def _is_behind(parent: Crawl, partition: Crawl, budget: float, tolerance: float) -> bool:
    known, room = partition.partitioning, max(parent.settings.max_urls - parent.url_count, 0)
    return (
        partition.settings != replace(parent.settings, budget=budget)
        or not math.isclose(known.whole_period or 0, _period(parent) or 0, rel_tol=tolerance)
        or abs(parent.url_count - partition.url_count - known.urls_elsewhere) > tolerance * room
    )


def _bring_up_to_date(parent: Crawl, work: Workset, urls_elsewhere: int, budget: float) -> None:
    known = work.crawl.partitioning
    if known.revision < parent.partitioning.revision:
        known.revision, known.urls_elsewhere = parent.partitioning.revision, urls_elsewhere
        known.whole_period = _period(parent)
        lifecycle.apply_settings(work, replace(parent.settings, budget=budget))
