"""Loads and saves what the learner remembers of URLs and of their groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mirrorsync.crawls.sources.signal_statistics import UrlSignals
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.fitted import PANEL_SIZE, Prior
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.neighbours import NEWS_COLUMNS, GroupNews, groups_of
from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.scheduling.timing import column, whole_column
from mirrorsync.store import learned, urls
from mirrorsync.store.learned import GROUPS, STATISTICS, Group, Statistics

_NO_NEWS = Group(0, 0.0, bytes(NEWS_COLUMNS * 8))


class NewSamples:
    """Rows of `observations.samples_between` as named columns, sorted by URL."""

    COLUMNS = 8

    def __init__(self, parts: Sequence[Floats] = ()) -> None:
        table = np.concatenate([np.empty((0, self.COLUMNS)), *parts])
        table = table[np.argsort(table[:, 1], kind="stable")]
        self.ids, self.url_ids = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
        self.ages, self.costs, self.gradients, self.times, self.probes, self.signals = table[:, 2:].T

    def unused(self, url_ids: Integers, used_through: Integers) -> tuple[Integers, Integers]:
        """For each sample that its URL's statistics do not hold: that URL's place among those given, and its own."""
        starts, ends = np.searchsorted(self.url_ids, url_ids), np.searchsorted(self.url_ids, url_ids, "right")
        arm = np.repeat(np.arange(len(url_ids)), ends - starts)
        place = np.arange(len(arm)) + np.repeat(ends - np.cumsum(ends - starts), ends - starts)
        is_new = self.ids[place] > used_through[arm]
        return arm[is_new], place[is_new]


class UrlStatistics:
    """The stored statistics of some URLs, with new samples added to the evidence and the gradients.

    The short memory does not hold the new samples yet, since an update first scores it on them.
    """

    def __init__(self, work: Workset, ids: Sequence[int], new_samples: NewSamples) -> None:
        self._work, self._ids, crawl = work, ids, work.crawl
        self._rows = {row[0]: row for row in STATISTICS.fetch_rows(work.transaction, work.crawl_id, ids)}
        blank = STATISTICS.row_of(Statistics(0))
        stored = STATISTICS.build([self._rows.get(url_id, blank) for url_id in ids])
        self._used_through = whole_column(stored, "used_through")
        arm, place = new_samples.unused(np.array(ids, np.int64), self._used_through)
        np.maximum.at(self._used_through, arm, new_samples.ids[place])
        costs, gradients = (
            np.minimum(new_samples.costs[place] / crawl.settings.max_cost, 1),
            new_samples.gradients[place],
        )
        self.samples = Samples(arm, new_samples.ages[place], costs, new_samples.times[place])
        self.is_sync: Flags = new_samples.probes[place] == 0
        self.gradient_sum = column(stored, "gradient_sum") + np.bincount(arm, np.nan_to_num(gradients), len(ids))
        self.gradient_count = whole_column(stored, "gradient_count")
        self.gradient_count += np.bincount(arm[~np.isnan(gradients)], minlength=len(ids))
        idle = np.maximum(crawl.now - column(stored, "faded_at"), 0) / crawl.mean_interval
        self.signals: UrlSignals | None = None
        if crawl.has_dates:
            self.signals = UrlSignals(work, ids, stored, idle)
            weights = self.signals.learn(self.samples, new_samples.signals[place], self.is_sync)
            self.samples = self.samples._replace(weight=weights)
        # Where costs come from fingerprints, a change stays a change under any `max_cost`.
        rescaling = column(stored, "cost_unit") / crawl.settings.max_cost if crawl.costs_given else np.ones(len(ids))
        self.memory = Memory(
            Evidence.from_bytes([each.evidence for each in stored]).faded(idle).rescaled(rescaling),
            ShortMemory(*(column(stored, field) for field in ("hazard", "seen", "foretold"))),
            idle,
            np.array([whole_column(stored, "directory"), whole_column(stored, "namesakes")]),
        ).with_evidence(self.samples)

    def find_groups(self) -> None:
        """Sets the groups of the URLs that have none yet, because they are new or have moved."""
        places = np.flatnonzero(self.memory.groups[1] == 0).tolist()
        found = self._work.urls([self._ids[place] for place in places])
        keys = [groups_of(found[self._ids[place]].url) for place in places]
        self.memory.groups[:, places] = np.array(keys, np.int64).reshape(-1, 2).T

    def save(self) -> None:
        work, recent = self._work, self.memory.recent
        numbers = (
            self._used_through,
            self.gradient_sum,
            self.gradient_count,
            recent.hazard,
            recent.seen,
            recent.expected,
        )
        columns = [each.tolist() for each in (*numbers, *self.memory.groups)]
        now, unit = [work.crawl.now] * len(self._ids), [work.crawl.settings.max_cost] * len(self._ids)
        signals = [None] * len(self._ids) if self.signals is None else self.signals.save()
        rows = zip(self._ids, *columns, now, self.memory.evidence.to_bytes(), unit, signals, strict=True)
        STATISTICS.save(work.transaction, work.crawl_id, rows, self._rows)


@dataclass(frozen=True)
class StoredGroups:
    """A crawl's rows as the learner's `GroupStore`."""

    work: Workset

    def news_of(self, keys: Integers) -> GroupNews:
        work = self.work
        found = {group.id: group for group in GROUPS.fetch(work.transaction, work.crawl_id, keys.tolist())}
        groups = [found.get(key, _NO_NEWS) for key in keys.tolist()]
        sums = np.frombuffer(b"".join([group.news for group in groups]), "<f8").reshape(-1, NEWS_COLUMNS)
        idle = np.maximum(work.crawl.now - column(groups, "faded_at"), 0) / work.crawl.mean_interval
        return GroupNews.from_table(sums).faded(idle)

    def have_several_members(self, keys: Integers) -> Flags:
        return np.isin(keys, learned.with_two_members(self.work.transaction, self.work.crawl_id, keys.tolist()))

    def store(self, keys: Integers, news: GroupNews) -> None:
        packed = np.ascontiguousarray(news.to_table(), "<f8").view(f"V{NEWS_COLUMNS * 8}").ravel().tolist()
        groups = map(Group, keys.tolist(), [self.work.crawl.now] * len(keys), packed)
        GROUPS.put(self.work.transaction, self.work.crawl_id, groups)


@dataclass(frozen=True)
class Panel:
    """A uniform random draw of the URLs that use the budget, or all of them in a small crawl."""

    crawl: Crawl
    schedules: Sequence[Schedule]
    hosts: dict[int, Host]
    rates: Floats
    memory: Memory

    @classmethod
    def draw(cls, work: Workset, number: int, new_samples: NewSamples) -> Self:
        start = float(draw(work.crawl.seed, Purpose.PANEL, np.array([number]))[0])
        drawn = work.load(urls.drawn_uniformly(work.transaction, work.crawl_id, start, PANEL_SIZE))
        schedules = [each for each in drawn if work.draws_on_budget(each)]
        memory = UrlStatistics(work, [each.id for each in schedules], new_samples).memory
        return cls(work.crawl, schedules, work.hosts, work.rates(schedules), memory)

    @property
    def sample_count(self) -> float:
        return float(self.memory.evidence.sample_counts.sum())

    def refit(self, prior: Prior) -> Prior:
        return fitted.refit(prior, self.memory.evidence, curves_for(self.crawl.bounds))

    def price(self, prior: Prior, trust: Trust) -> float:
        """The μ of the mirror step: the seconds of staleness that one more fetch saves, at the usual importance."""
        if not len(self.rates):
            return 0.0
        gradient = fitted.posterior(prior, self.memory.evidence, curves_for(self.crawl.bounds)).gradient(self.rates)
        importance = column(self.schedules, "importance") / self.crawl.importance_unit
        return float(np.average(-gradient * importance * self.memory.hazard_factor(trust), weights=self.rates))
