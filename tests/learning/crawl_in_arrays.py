"""The smallest store that the learner can run on."""

from contextlib import contextmanager, nullcontext
from dataclasses import astuple

import numpy as np

from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.evidence import Evidence
from mirrorsync.learning.fitted import Prior
from mirrorsync.learning.learner import Learner
from mirrorsync.learning.memory import Memory, Trust
from mirrorsync.learning.neighbours import NEWS_COLUMNS, GroupNews, groups_of
from mirrorsync.learning.region import RateBounds, Region
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.selection import Candidates, Selection
from mirrorsync.learning.short_memory import ShortMemory
from mirrorsync.learning.update import Batch, NewData, split_off_lone_arm, update_rates

BOUNDS = RateBounds(0.01, 100)
NOW = 100.0


class CrawlInArrays:
    """Pages in directories of ten, at the rate 1, each synced half a second ago. One sync in ten has found a change."""

    def __init__(self, size=100, slice_size=1000):
        self.rates, self.importance, self.trust = np.ones(size), np.ones(size), Trust.from_bytes(b"")
        self.groups = np.array([groups_of(f"https://a.test/{arm // 10}/{arm}") for arm in range(size)]).T
        self.evidence = Evidence.empty(size).with_samples(np.arange(size), np.ones(size), np.full(size, 0.1), 20.0)
        self.recent = np.array([np.full(size, 0.1), np.zeros(size), np.zeros(size)])
        self.news, self.slice_size = {}, slice_size

    def update(self, costs, weight=1.0, is_sync=True):
        """`costs` are by arm, of a sample at the age 1."""
        ones, self._is_sync = np.ones(len(costs)), is_sync
        self._samples = Samples(np.array(list(costs)), ones, np.array(list(costs.values()), float), NOW * ones, weight)
        self.evidence = self.memory(np.arange(len(self.rates))).with_evidence(self._samples).evidence
        update_rates(self, np.array(sorted(costs)) + 1, Prior.flat(), self.trust)
        return self

    def memory(self, arms):
        recent = ShortMemory(*self.recent[:, arms])
        return Memory(self.evidence.take(arms), recent, np.zeros(len(arms)), self.groups[:, arms])

    def slices(self, count):
        return np.array_split(np.arange(count), -(-count // self.slice_size)) if count else []

    @contextmanager
    def with_new_data(self, ids):
        arms = ids - 1
        batch, samples = self._batch(arms), self._samples.take(np.isin(self._samples.arm, arms))
        samples = samples._replace(arm=np.searchsorted(arms, samples.arm))
        stepping, _ = split_off_lone_arm(np.arange(len(arms)))
        yield batch, NewData(samples, np.full(len(samples.arm), self._is_sync), stepping, self)
        self.recent[:, arms] = astuple(batch.memory.recent)

    def selection(self):
        return nullcontext(Selection(self, len(self.rates), seed=1, update_number=1))

    def waiting(self, ids):
        return nullcontext(self._batch(ids - 1))

    def members(self, group, after, count):
        ids = np.flatnonzero((self.groups == group).any(axis=0)) + 1
        return ids[ids > after][:count].tolist()

    def candidates(self, ids):
        synced_at = np.full(len(ids), NOW - 0.5)
        return Candidates.of(ids, self.rates[ids - 1], synced_at, self.memory(ids - 1), self, self.trust)

    def news_of(self, keys):
        rows = [self.news.get(key, np.zeros(NEWS_COLUMNS)) for key in keys.tolist()]
        return GroupNews.from_table(np.array(rows).reshape(-1, NEWS_COLUMNS))

    def have_several_members(self, keys):
        return np.array([(self.groups == key).sum() > 1 for key in keys], bool)

    def store(self, keys, news):
        self.news.update(zip(keys.tolist(), news.to_table(), strict=True))

    def _batch(self, arms):
        return Batch(
            ids=arms + 1,
            rates=self.rates[arms],
            importance=self.importance[arms],
            age=np.full(len(arms), 0.5),
            memory=self.memory(arms),
            curves=curves_for(BOUNDS),
            learner=Learner(),
            region_of=lambda places: Region(self.rates[arms[places]].sum(), *BOUNDS),
            adopt=lambda places, rates: np.put(self.rates, arms[places], rates),
        )
