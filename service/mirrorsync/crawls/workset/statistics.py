"""Loads and saves what the learner remembers of URLs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mirrorsync.crawls.edits.url_groups import UrlGroups
from mirrorsync.crawls.sources.signal_statistics import UrlSignals
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning import fitted, sweeps
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.edits import pooled_priors
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.fitted import PANEL_SIZE, Prior
from mirrorsync.learning.groups import DIRECTORY, FILE_NAME, groups_of
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.short_memory import ShortMemory
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.scheduling.timing import column, whole_column
from mirrorsync.store import groups, updates, urls
from mirrorsync.store.learned import STATISTICS, Statistics

_SAMPLE_WORTH = 1.0
"""A fetch is also a sample that may notice an edit. That is worth about what a sync saves of edits alone."""


class NewSamples:
    """Rows of `observations.samples_between` as named columns, sorted by URL."""

    COLUMNS = 9

    def __init__(self, parts: Sequence[Floats] = ()) -> None:
        table = np.concatenate([np.empty((0, self.COLUMNS)), *parts])
        table = table[np.argsort(table[:, 1], kind="stable")]
        self.ids, self.url_ids = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
        self.ages, self.costs, self.gradients, self.times, self.probes, self.signals, self.exposures = table[:, 2:].T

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
        hazard = column(stored, "hazard")
        self._present_hazard = np.where(np.isnan(present := column(stored, "present_hazard")), hazard, present)
        weights = sweeps.own_weights(self.samples, new_samples.exposures[place], self._present_hazard)
        self.signals: UrlSignals | None = None
        if crawl.has_dates:
            self.signals = UrlSignals(work, ids, stored, idle)
            weights = weights * self.signals.learn(self.samples, new_samples.signals[place], self.is_sync)
        self.samples = self.samples._replace(weight=weights)
        self._groups = np.array([whole_column(stored, "directory"), whole_column(stored, "namesakes")])
        # Where costs come from fingerprints, a change stays a change under any `max_cost`.
        rescaling = column(stored, "cost_unit") / crawl.settings.max_cost if crawl.costs_given else np.ones(len(ids))
        self.memory = Memory(
            Evidence.from_bytes([each.evidence for each in stored]).faded(idle).rescaled(rescaling),
            ShortMemory(*(column(stored, field) for field in ("hazard", "seen", "foretold"))),
            idle,
        ).with_evidence(self.samples)

    def find_groups(self) -> None:
        """Sets the groups of the URLs that have none yet, because they are new or have moved."""
        places = np.flatnonzero(self._groups[1] == 0).tolist()
        found = self._work.urls([self._ids[place] for place in places])
        keys = [groups_of(found[self._ids[place]].url) for place in places]
        self._groups[:, places] = np.array(keys, np.int64).reshape(-1, 2).T

    def remember(self, memory: Memory, trust: Trust) -> None:
        self.memory, self._present_hazard = memory, memory.present_hazard(trust)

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
        columns = [each.tolist() for each in (*numbers, *self._groups)]
        now, unit = [work.crawl.now] * len(self._ids), [work.crawl.settings.max_cost] * len(self._ids)
        signals = [None] * len(self._ids) if self.signals is None else self.signals.save()
        evidence, hazard = self.memory.evidence.to_bytes(), self._present_hazard.tolist()
        rows = zip(self._ids, *columns, now, evidence, unit, signals, hazard, strict=True)
        STATISTICS.save(work.transaction, work.crawl_id, rows, self._rows)
        for kind, keys in zip((DIRECTORY, FILE_NAME), self._groups, strict=True):
            groups.add_shared(work.transaction, work.crawl_id, kind, np.unique(keys).tolist())


@dataclass(frozen=True)
class Panel:
    """A uniform random draw of the URLs that use the budget, or all of them in a small crawl."""

    crawl: Crawl
    schedules: Sequence[Schedule]
    hosts: dict[int, Host]
    rates: Floats
    memory: Memory
    edit_priors: Floats
    edit_hazard: Floats
    """How often edits have changed each URL, beyond what its own curve has taken in."""

    @classmethod
    def draw(cls, work: Workset, number: int, new_samples: NewSamples) -> Self:
        start = float(draw(work.crawl.seed, Purpose.PANEL, np.array([number]))[0])
        drawn = work.load(urls.drawn_uniformly(work.transaction, work.crawl_id, start, PANEL_SIZE))
        schedules = [each for each in drawn if work.draws_on_budget(each)]
        memory = UrlStatistics(work, [each.id for each in schedules], new_samples).memory
        found = UrlGroups(work, schedules)
        hazard = found.edits.hazard(found.pages(column(schedules, "interval_start")), with_prior=False)
        priors, beyond = pooled_priors(found.edits, found.kinds), (1 - sweeps.LEAST_WEIGHT) * hazard
        return cls(work.crawl, schedules, work.hosts, work.rates(schedules), memory, priors, beyond)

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
        saved = -gradient * self.memory.hazard_factor(trust) + _SAMPLE_WORTH * self.edit_hazard / self.rates**2 / 2
        return float(np.average(saved * importance, weights=self.rates))

    def demand(self, prior: Prior, trust: Trust) -> float | None:
        """The mean rate at which the price would be 1, as it falls with the square of the rate. None if unknown."""
        if not 0 < len(self.rates) <= 2 * self.sample_count:
            return None
        return float(self.rates.mean() * np.sqrt(self.price(prior, trust) * self.crawl.importance_unit)) or None


def present_demand(work: Workset) -> float | None:
    """By what the last update has stored."""
    updater = updates.updater_of(work.transaction, work.crawl_id)
    return Panel.draw(work, 0, NewSamples()).demand(Prior.from_bytes(updater.prior), Trust.from_bytes(updater.trust))
