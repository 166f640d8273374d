"""What is known of URLs: their stored statistics, with the samples that no update has folded in yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mirrorsync.crawls.workset import Workset
from mirrorsync.learning import fitted
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.fitted import PANEL_SIZE, Posterior, Prior
from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.scheduling.timing import column, whole_column
from mirrorsync.store import urls
from mirrorsync.store.updates import STATISTICS, Statistics


class Lessons:
    """Samples that teach something, sorted by URL."""

    COLUMNS = 5

    def __init__(self, parts: Sequence[Floats] = ()) -> None:
        table = np.concatenate([np.empty((0, self.COLUMNS)), *parts])
        table = table[np.argsort(table[:, 1], kind="stable")]
        self.ids, self.url_ids = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
        self.ages, self.costs, self.gradients = table[:, 2], table[:, 3], table[:, 4]

    def unused(self, url_ids: Integers, used_through: Integers) -> tuple[Integers, Integers]:
        """For each sample that its URL's statistics do not hold: that URL's place among those given, and its own."""
        starts, ends = np.searchsorted(self.url_ids, url_ids), np.searchsorted(self.url_ids, url_ids, "right")
        arm = np.repeat(np.arange(len(url_ids)), ends - starts)
        place = np.arange(len(arm)) + np.repeat(ends - np.cumsum(ends - starts), ends - starts)
        is_new = self.ids[place] > used_through[arm]
        return arm[is_new], place[is_new]


@dataclass(frozen=True)
class Knowledge:
    evidence: Evidence
    used_through: Integers
    gradient_sum: Floats
    gradient_count: Integers
    new_samples: Integers

    @classmethod
    def of(cls, work: Workset, ids: Sequence[int], lessons: Lessons) -> Self:
        crawl = work.crawl
        found = {each.id: each for each in STATISTICS.fetch(work.transaction, work.crawl_id, ids)}
        blank = Statistics(0)
        stored = [found.get(url_id, blank) for url_id in ids]
        used_through = whole_column(stored, "used_through")
        arm, place = lessons.unused(np.array(ids, np.int64), used_through)
        np.maximum.at(used_through, arm, lessons.ids[place])
        evidence = (
            Evidence.from_bytes([each.evidence for each in stored])
            .faded((crawl.now - column(stored, "faded_at")) / crawl.mean_interval)
            .with_samples(arm, lessons.ages[place], np.minimum(lessons.costs[place] / crawl.settings.max_cost, 1))
        )
        gradients = lessons.gradients[place]
        return cls(
            evidence,
            used_through,
            column(stored, "gradient_sum") + np.bincount(arm, np.nan_to_num(gradients), len(ids)),
            whole_column(stored, "gradient_count") + np.bincount(arm[~np.isnan(gradients)], minlength=len(ids)),
            np.bincount(arm, minlength=len(ids)),
        )

    def save(self, work: Workset, ids: Sequence[int]) -> None:
        columns = self.used_through.tolist(), self.gradient_sum.tolist(), self.gradient_count.tolist()
        rows = map(Statistics, ids, columns[0], [work.crawl.now] * len(ids), *columns[1:], self.evidence.to_bytes())
        STATISTICS.put(work.transaction, work.crawl_id, rows)


@dataclass(frozen=True)
class Panel:
    """URLs that draw on the budget, picked uniformly: all of them in a small crawl. They stand in for the rest."""

    crawl: Crawl
    schedules: Sequence[Schedule]
    hosts: dict[int, Host]
    rates: Floats
    evidence: Evidence

    @classmethod
    def draw(cls, work: Workset, number: int, lessons: Lessons) -> Self:
        start = float(draw(work.crawl.seed, Purpose.PANEL, np.array([number]))[0])
        drawn = work.load(urls.drawn_uniformly(work.transaction, work.crawl_id, start, PANEL_SIZE))
        schedules = [each for each in drawn if work.draws_on_budget(each)]
        evidence = Knowledge.of(work, [each.id for each in schedules], lessons).evidence
        return cls(work.crawl, schedules, work.hosts, work.rates(schedules), evidence)

    def refit(self, prior: Prior) -> Prior:
        return fitted.refit(prior, self.evidence, curves_for(self.crawl.bounds))

    def posterior(self, prior: Prior) -> Posterior:
        return fitted.posterior(prior, self.evidence, curves_for(self.crawl.bounds))
