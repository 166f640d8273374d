"""How many of a crawl's pages are not fresh, for reasons that no fitted curve shows.

The crawl's row counts the new, failing and gone ones. The rest is read off a uniform sample, which in a small crawl is
all of it, so the cost does not grow.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import Timing
from mirrorsync.store import urls

_SAMPLE_SIZE = 500
_LEAST_LATENESS = 300.0
_SUSPECT_STREAK, _SURE_STREAK = 4, 8


@dataclass(frozen=True)
class PageCounts:
    new: int
    """Never fetched."""
    failing: int
    gone: int
    overdue: int
    """Late for their sync by over half of their interval, and in none of the other counts."""


class PageSample:
    def __init__(self, work: Workset) -> None:
        self._work, crawl = work, work.crawl
        drawn = work.load(urls.drawn_uniformly(work.transaction, work.crawl_id, 0.0, _SAMPLE_SIZE))
        drawn = [each for each in drawn if not each.moved]
        self._each_stands_for = crawl.url_count / max(len(drawn), 1)
        self._schedules = [each for each in drawn if not (each.paused or work.hosts[each.host_id].paused)]
        self._paused = [each for each in drawn if each.paused or work.hosts[each.host_id].paused]
        self._timing = Timing.of(crawl, self._schedules, work.rates(self._schedules))

    def counts(self) -> PageCounts:
        crawl = self._work.crawl
        late = sum(is_late for _, is_late in self._active())
        return PageCounts(crawl.new_count, crawl.failing_count, crawl.gone_count, round(late * self._each_stands_for))

    def idle(self) -> int:
        """About how many pages are paused or on a host in an outage, and in none of the other counts."""
        hosts = self._work.hosts
        paused = sum(each.state in ("paused", "active") for each in self._paused)
        in_outage = sum(hosts[each.host_id].is_idle and not is_late for each, is_late in self._active())
        return round((paused + in_outage) * self._each_stands_for)

    def _active(self) -> list[tuple[Schedule, bool]]:
        """Each drawn URL in the state "active", and whether it is overdue."""
        timing = self._timing
        is_late = self._work.crawl.now - timing.sync_at > np.maximum(0.5 / timing.rate, _LEAST_LATENESS)
        pairs = zip(self._schedules, is_late.tolist(), strict=True)
        return [(each, late) for each, late in pairs if each.state == "active"]

    def backlog_seconds(self) -> float:
        waiting = np.array([each.lease is None for each in self._schedules], bool)
        return float((self._work.crawl.now - self._timing.sync_at[waiting]).max(initial=0))

    def first_pass_seconds(self) -> float:
        """The longest that one host's delay takes to let its new URLs through."""
        work, longest = self._work, 0.0
        for host_id, count in Counter(each.host_id for each in self._schedules if each.state == "new").items():
            host = work.hosts[host_id]
            new = min(count * self._each_stands_for, host.url_count, work.crawl.new_count)
            longest = max(longest, (new - 1) * host.delay_under(work.crawl.settings))
        return longest

    def always_changing(self) -> tuple[int, str | None]:
        """About how many pages differ at every fetch, and the address of one."""
        usual = self._work.crawl.mean_learned_share
        found = [
            each.id
            for each in self._schedules
            if each.active and each.change_streak >= (_SUSPECT_STREAK if each.learned_share < usual else _SURE_STREAK)
        ]
        example = next((url.url for url in self._work.urls(found[:1]).values()), None)
        return round(len(found) * self._each_stands_for), example
