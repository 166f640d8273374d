"""Loads and saves what is known of the signals of some URLs, and of their sources."""

from collections.abc import Sequence

import numpy as np

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning import signals
from mirrorsync.learning.arrays import Flags, Floats
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.signals import CHANCES, SignalEvidence
from mirrorsync.learning.sweeps import HAZARD_AT_FIRST
from mirrorsync.scheduling.signal_record import SignalRecord
from mirrorsync.scheduling.signals import BELIEVED
from mirrorsync.scheduling.state import Schedule
from mirrorsync.scheduling.timing import column
from mirrorsync.store.learned import SIGNAL_RECORDS, Statistics


class UrlSignals:
    def __init__(self, work: Workset, ids: Sequence[int], stored: Sequence[Statistics], idle: Floats) -> None:
        """`stored` holds the statistics of each URL, and `idle` the mean intervals since they were written."""
        self._work, crawl = work, work.crawl
        self._evidence = SignalEvidence.from_bytes([each.signal_evidence or b"" for each in stored], idle)
        hazard = column(stored, "hazard")
        self._hazard = np.where(hazard > 0, hazard, HAZARD_AT_FIRST / crawl.mean_interval)
        found = work.urls(ids)
        self._is_dated = np.array([found[url_id].modified_at is not None for url_id in ids], bool)
        keys = np.array([found[url_id].signal_record_id for url_id in ids], np.int64)
        record_ids, self._record_of = np.unique(keys * self._is_dated, return_inverse=True)
        known = {each.id: each for each in SIGNAL_RECORDS.fetch(work.transaction, work.crawl_id, record_ids.tolist())}
        self._records = [known.get(key) or SignalRecord(key, crawl.now) for key in record_ids.tolist()]
        self._changed: list[SignalRecord] = []

    @property
    def has_record(self) -> Flags:
        """Whether a sync has checked a signal of each URL, or of its source."""
        known: Flags = (self._evidence.signals > 0) | (column(self._records, "checked")[self._record_of] > 0)
        return known

    @property
    def true_chance(self) -> Floats:
        """The chance that each URL's next signal comes with a change."""
        chance: Floats = self._posterior() @ CHANCES * self._is_heeded
        return chance

    @property
    def missed_part(self) -> Floats:
        """The chance that a change of each URL comes with no signal."""
        return np.where(self._is_dated, column(self._records, "missed_part")[self._record_of], 1.0)

    def stale_chance(self, counts: Floats) -> Floats:
        return signals.stale_chance(self._posterior(), counts * self._is_heeded)

    def worth(self, schedules: Sequence[Schedule]) -> Floats:
        """What each URL's signals make a sync worth, over the price of a fetch."""
        crawl, counts, posterior = self._work.crawl, column(schedules, "signals"), self._posterior()
        worth: Floats
        if crawl.price:
            seconds = self._evidence.worth(posterior, counts, self._hazard, 1 / self._work.rates(schedules))
            worth = seconds * column(schedules, "importance") / crawl.importance_unit / crawl.price
        else:
            worth = BELIEVED * signals.stale_chance(posterior, counts)
        return np.where(self.has_record, worth * self._is_heeded, BELIEVED)

    def learn(self, samples: Samples, counts: Floats, is_sync: Flags) -> Floats:
        """Take in new samples with their numbers of signals. Gives the weight of each as evidence of other changes."""
        if not len(counts):
            return counts
        before = self._evidence
        self._evidence = before.with_samples(samples, counts, self._hazard)
        tells = is_sync & self._is_dated[samples.arm] & ((counts > 0) | (samples.cost > 0))
        record_of = self._record_of[samples.arm]
        for place in np.unique(record_of[tells]).tolist():
            own = tells & (record_of == place)
            self._add_to_record(self._records[place], samples.take(own), counts[own])
        # Each change is judged by the URL's earlier samples, or it would vouch for its own signal.
        announced = signals.stale_chance(before.posterior(self._priors())[samples.arm], counts)
        return signals.unannounced_weights(
            samples, announced * (counts > 0) * self._is_heeded[samples.arm], self._hazard
        )

    def save(self) -> list[bytes | None]:
        """Write the records of the sources, and give the packed evidence of each URL."""
        SIGNAL_RECORDS.put(self._work.transaction, self._work.crawl_id, self._changed)
        return [packed or None for packed in self._evidence.to_bytes()]

    def _add_to_record(self, record: SignalRecord, syncs: Samples, counts: Floats) -> None:
        changed = syncs.cost > 0
        changes, announced = int(changed.sum()), int((changed & (counts > 0)).sum())
        record.fade(self._work.crawl)
        record.checked += int((counts >= 1).sum())
        record.came_true += int((changed & (counts >= 1)).sum())
        record.changes, record.announced = record.changes + changes, record.announced + announced
        record.recent_changes += changes
        record.recent_announced += announced
        if len(arms := np.unique(syncs.arm[counts > 0])):
            prior = self._evidence.refit_prior(signals.prior_from_bytes(record.prior), arms)
            record.prior = prior.astype("<f8").tobytes()
        self._changed.append(record)

    @property
    def _is_heeded(self) -> Flags:
        heeded: Flags = ~np.array([record.is_noise for record in self._records], bool)[self._record_of]
        return heeded

    def _priors(self) -> Floats:
        priors = np.array([signals.prior_from_bytes(each.prior) for each in self._records]).reshape(-1, len(CHANCES))
        by_url: Floats = priors[self._record_of]
        return by_url

    def _posterior(self) -> Floats:
        return self._evidence.posterior(self._priors())
