"""Learning of edits from a report, and hurrying the syncs of the URLs that they have probably changed.

A group's URLs are *reviewed* only when its evidence has risen, and a bounded number in each request. Evidence that
falls touches no row: a hurried URL is judged again just before it is leased, and at each update.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mirrorsync.crawls.edits.url_groups import UrlGroups
from mirrorsync.crawls.sources.signals import signals_of
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning import sweeps
from mirrorsync.learning.arrays import Floats
from mirrorsync.scheduling import saving
from mirrorsync.scheduling.state import Schedule, StoredObservation
from mirrorsync.scheduling.timing import column
from mirrorsync.store import groups
from mirrorsync.store.groups import GROUPS

REVIEWED_AT_ONCE = 2_000

_GROUPS_AT_ONCE = 40
_WORTH_TELLING, _PAGES_WORTH_TELLING = 0.2, 5


def after_report(work: Workset, stored: Sequence[StoredObservation]) -> None:
    """It is the report's own transaction, so the next lease already gains. The observations have been applied."""
    syncs = [row for row in stored if row.age and not row.is_probe and row.url_id in work.schedules]
    latest = {row.url_id: row for row in syncs}.values()
    leased, planned = ([work.schedules[r.url_id] for r in latest if (r.lease is None) == each] for each in (0, 1))
    saving.lengthen_intervals(work.crawl, leased, planned)
    _learn(work, syncs)
    review(work)


def _learn(work: Workset, syncs: Sequence[StoredObservation]) -> None:
    """Add syncs to the evidence of their groups. Each notes how far edits explain what it found.

    Probes are left out, since the sync after one finds the same change. So is a URL that has no fitted curve yet, as
    nothing says how surprising its change is.
    """
    crawl = work.crawl
    if not (known := groups.memberships(work.transaction, work.crawl_id, sorted({row.url_id for row in syncs}))):
        return
    fitted = {row[0] for row in known}
    syncs = [row for row in syncs if row.url_id in fitted]
    schedules = [work.schedules[row.url_id] for row in syncs]
    if not (found := UrlGroups(work, schedules, known)).groups:
        return
    at, cost = column(syncs, "observed_at"), np.minimum(column(syncs, "cost") / crawl.settings.max_cost, 1)
    pages = found.pages(at - column(syncs, "age"))
    for row, exposure in zip(
        syncs, found.edits.observe(pages, at, cost, _announced(work, syncs)).tolist(), strict=True
    ):
        row.exposure = exposure if row.cost else 0.0
    for place in sweeps.take_risen(found.edits, pages, work.rates(schedules)).tolist():
        group, crawl.has_reviews = found.groups[place], True
        if group.review_after is None:
            group.review_after = 0
        else:  # The URLs that the review under way has passed get another after it.
            found.edits.risen[place] = 1.0
    found.save()


def review(work: Workset) -> None:
    """Judge the next URLs of the groups whose evidence has risen."""
    if not work.crawl.has_reviews:
        return
    pending = groups.in_review(work.transaction, work.crawl_id, _GROUPS_AT_ONCE + 1)
    # Small groups come first, and leave their room to the large ones.
    taken, ids = sorted(pending[:_GROUPS_AT_ONCE], key=lambda group: -group.kind), set[int]()
    for done, group in enumerate(taken):
        room = max((REVIEWED_AT_ONCE - len(ids)) // (len(taken) - done), 1)
        members = groups.members(work.transaction, work.crawl_id, group, group.review_after or 0, room)
        group.review_after = members[-1] if len(members) == room else None
        ids.update(members)
    GROUPS.put(work.transaction, work.crawl_id, taken)
    work.crawl.has_reviews = len(pending) > len(taken) or any(group.review_after is not None for group in taken)
    _judge(work, [each for each in work.load(sorted(ids)) if work.waits_at_its_rate(each)], has_risen=True)


def judge_again(work: Workset, schedules: Sequence[Schedule]) -> None:
    """Put back those of these URLs that were hurried by evidence which has since fallen. So a sweep stops."""
    _judge(work, [each for each in schedules if each.hurry], has_risen=False)


def _judge(work: Workset, schedules: Sequence[Schedule], has_risen: bool) -> None:
    if not schedules:
        return
    crawl, found = work.crawl, UrlGroups(work, schedules)
    pages = found.pages(column(schedules, "interval_start"))
    hurry = sweeps.hurry(found.edits, pages, work.rates(schedules), crawl.now) * (not crawl.settings.is_baseline)
    if crawl.has_dates and (silent := [p for p in np.flatnonzero(hurry).tolist() if not schedules[p].signals]):
        # Where dates announce most changes, an edit has probably spared the pages whose dates stand still.
        hurry[silent] *= signals_of(work, [schedules[place].id for place in silent]).missed_part
    for schedule, each in zip(schedules, hurry.tolist(), strict=True):
        saving.set_hurry(crawl, schedule, each)
    if has_risen:
        likely_stale = np.flatnonzero((found.edits.exposure(pages, crawl.now) > _WORTH_TELLING) & (hurry >= 1))
        for host_id, count in Counter(schedules[place].host_id for place in likely_stale.tolist()).items():
            if count >= min(_PAGES_WORTH_TELLING, work.hosts[host_id].url_count / 2):
                saving.note_edit(crawl, work.hosts[host_id])


def _announced(work: Workset, syncs: Sequence[StoredObservation]) -> Floats:
    chances = np.zeros(len(syncs))
    if places := [place for place, row in enumerate(syncs) if row.signals and row.cost]:
        signalled = [syncs[place] for place in places]
        known = signals_of(work, [row.url_id for row in signalled])
        chances[places] = known.stale_chance(column(signalled, "signals"))
    return chances
