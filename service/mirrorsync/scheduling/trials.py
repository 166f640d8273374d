"""Choosing the pages whose fetches decide whether a host is down.

Dead links come in runs: the top of a list, or a folder. So trials lie evenly over the order in which the URLs were
added. Pages that have worked tell most, and it takes more of the others to tell as much.
"""

import math
from collections.abc import Sequence

import numpy as np

from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.scheduling.state import Crawl, Host, Schedule, SyncReason

_WORKING_TO_DECIDE, _UNTRIED_TO_DECIDE = 5, 12
_AFTER_A_WAIT = 2


def offset(crawl: Crawl, host: Host) -> float:
    """A number in [0, 1) that shifts the places of the trials. It is another at each draw."""
    return float(draw(crawl.seed, Purpose.TRIAL, np.array([host.id]), crawl.last_observation_id)[0])


def choose(crawl: Crawl, host: Host, drawn: Sequence[Schedule]) -> list[Schedule]:
    """The trials among some URLs from across the host. Unless it is down, none means that all have failed."""
    pages = sorted((each for each in drawn if can_be_tried(host, each)), key=lambda each: each.id)
    unfailed = [each for each in pages if not each.failures and each.failure_run != host.failure_run]
    # A person asks for a sync of the very pages that seem broken.
    unfailed = [each for each in unfailed if each.sync_reason != SyncReason.REQUEST] or unfailed
    working = [each for each in unfailed if each.last_sync_at is not None]
    working = [each for each in working if each.interval_start + crawl.settings.min_interval <= crawl.now] or working
    untried, shift = [each for each in unfailed if each.last_sync_at is None], offset(crawl, host)
    if host.outage_since is None:
        chosen = _spread(working, _WORKING_TO_DECIDE, shift)
        lacking = math.ceil(_UNTRIED_TO_DECIDE * (1 - len(chosen) / _WORKING_TO_DECIDE))
        # After a site is rebuilt, the new pages are the only ones that work.
        return chosen + _spread(untried, max(lacking, 1), shift)
    count = min(max(host.url_count // 4, 1), _AFTER_A_WAIT + bool(untried))
    chosen = _spread(working, count - bool(untried), shift)
    chosen += _spread(untried, count - len(chosen), shift)
    failed = sorted(pages, key=lambda each: (bool(each.fails_alone or each.gone), each.last_observed_at or 0))
    ids = {each.id for each in chosen}
    return (chosen + [each for each in failed if each.id not in ids])[:count]


def can_be_tried(host: Host, schedule: Schedule) -> bool:
    return schedule.host_id == host.id and not (schedule.paused or schedule.moved)


def _spread(pages: Sequence[Schedule], count: int, shift: float) -> list[Schedule]:
    count = min(count, len(pages))
    return [pages[int((step + shift) * len(pages) / count)] for step in range(count)]
