"""Reading the plan."""

from dataclasses import dataclass, field

import numpy as np

from mirrorsync.crawls.errors import Invalid
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.plan import Projection, is_in_plan
from mirrorsync.scheduling.state import Crawl
from mirrorsync.scheduling.timing import visible_timing
from mirrorsync.store import urls

MAX_PLAYS = 500_000
_MOST_URLS_READ = 100_000
_LEAST_BATCH = 1_000


@dataclass
class Plan:
    until: float
    plays: list[tuple[float, str, bool]] = field(default_factory=list)
    """The time, the URL and whether it is a probe."""
    url_count: int = 0
    next_cursor: str | None = None


def read(service: Service, name: str, until: float | None, url: str | None, limit: int, cursor: str | None) -> Plan:
    with service.reading(name) as work:
        crawl = work.crawl
        cursors = Cursors(crawl.secret, "plan")
        after, crawl.now, until = cursors.read(cursor, (0, crawl.now, until))
        plan = Plan(next_update(crawl) if until is None else until)
        if url is not None:
            _extend(plan, work, [found.id for found in work.find([url]).values()], limit)
        elif (after := _fill(plan, work, after, limit)) is not None:
            plan.next_cursor = cursors.write((after, crawl.now, plan.until))
    plan.plays.sort(key=lambda play: play[0])
    return plan


def next_update(crawl: Crawl) -> float:
    if crawl.next_update_at is not None and crawl.next_update_at > crawl.now:
        return crawl.next_update_at
    return crawl.update_after(crawl.now) or crawl.now + crawl.settings.automatic_period(crawl.url_count)


def _fill(plan: Plan, work: Workset, after: int, limit: int) -> int | None:
    """Add URLs until `limit` of them have plays. Gives the last id read, or None if no URL is left."""
    # Stored due times can rule URLs out only while no change has outdated them.
    due_before = None if work.crawl.drift else plan.until + 1e-3
    size = max(limit, _LEAST_BATCH)
    for _ in range(_MOST_URLS_READ // size):
        ids = urls.ids_after(work.transaction, work.crawl_id, after, size + 1, due_before)
        if (last_listed := _extend(plan, work, ids[:size], limit)) is not None:
            return last_listed
        if len(ids) <= size:
            return None
        after = ids[size - 1]
        work.forget()
    return after


def _extend(plan: Plan, work: Workset, ids: list[int], limit: int) -> int | None:
    """If the page fills up, gives the id just before the first URL that has plays and no room."""
    schedules = [each for each in work.load(ids) if is_in_plan(work.hosts[each.host_id], each)]
    if not schedules:
        return None
    timing, has_share = visible_timing(work.crawl, work.hosts, schedules), list(map(work.draws_on_budget, schedules))
    projection = Projection(work.crawl, schedules, timing, plan.until, np.array(has_share))
    sizes = projection.sizes()
    playing, room = np.flatnonzero(sizes).tolist(), limit - plan.url_count
    end: int = playing[room] if len(playing) > room else len(schedules)
    if len(plan.plays) + sizes[:end].sum() > MAX_PLAYS:
        problem = f"gives a page of over {MAX_PLAYS:,} plays; ask for an earlier until or a lower limit"
        raise Invalid("until", problem, "plan_too_large")
    found = work.urls(schedules[place].id for place in playing[:room])
    plays = projection.plays(end)
    addresses = [found[schedules[place].id].url for place in plays.arm.tolist()]
    plan.plays += zip(plays.at.tolist(), addresses, plays.is_probe.tolist(), strict=True)
    plan.url_count += len(found)
    return schedules[end].id - 1 if end < len(schedules) else None
