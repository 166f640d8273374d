"""Taking in the fetches that an old crawler made. They become evidence, and are neither observations nor events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from mirrorsync.crawls import urls
from mirrorsync.crawls.edits.imported import PastEdits
from mirrorsync.crawls.errors import Batch, Invalid
from mirrorsync.crawls.items import NewUrl
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.statistics import NewSamples, UrlStatistics
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning.evidence import HALF_LIFE
from mirrorsync.learning.samples import Samples
from mirrorsync.scheduling import past_fetches, shares
from mirrorsync.scheduling.clock import FUTURE_TOLERANCE
from mirrorsync.scheduling.past_fetches import Comparison, PastFetches, UrlHistory
from mirrorsync.scheduling.state import Schedule, SyncReason, Url
from mirrorsync.store import imported
from mirrorsync.units import DAY

_LONGEST_HALF_LIFE = 730 * DAY
NAMED_URLS = 10

_Comparisons = dict[int, list[Comparison]]  # By the id of their URL.


@dataclass
class Taken:
    added: int = 0
    existing: int = 0
    left_out: int = 0
    """The URLs that are gone, have moved or never answered, and with `known_only` those that the crawl lacks."""
    fetches: int = 0
    failures: int = 0
    samples: int = 0
    changes: int = 0
    """The samples that found one."""
    duplicate: int = 0
    """The samples that an earlier import holds."""
    noisy: int = 0
    noisy_urls: list[str] = field(default_factory=list)
    """The first few."""


def take(service: Service, name: str, batch: Batch[UrlHistory], known_only: bool) -> Taken:
    with service.reading(name) as work:
        now = work.crawl.now
    # The work for each fetch is done before the crawl is locked.
    histories = _valid(batch, now + FUTURE_TOLERANCE)
    pasts = list(map(PastFetches.of, histories))
    past_fetches.leave_out_noise(pasts)
    all_samples = _samples_of(pasts, now)
    edits = PastEdits([each.url for each in pasts], all_samples) if len(all_samples.arm) else None
    with service.writing(name) as work:
        new: list[NewUrl] = [] if known_only else [{"url": each.url} for each in pasts if not each.is_absent]
        stored = work.url_rows.at(each.url for each in pasts)
        added, _ = urls.insert_unknown(work, [item for item in new if item["url"] not in stored])
        rows = work.url_rows.at(each.url for each in pasts)
        arm_of = {row.id: arm for arm, p in enumerate(pasts) if (row := rows.get(p.url)) and row.alias_of is None}
        by_id = {url_id: pasts[arm] for url_id, arm in arm_of.items()}
        taken = Taken(len(added), len(by_id) - len(added), len(pasts) - len(by_id))
        for schedule in work.load(list(by_id)):
            past = by_id[schedule.id]
            _set_last_fetch(work, rows[past.url], schedule, past)
        samples = _not_yet_imported(work, by_id)
        if edits and samples:
            _learn(work, all_samples, edits, arm_of, samples)
    noisy = [each.url for each in by_id.values() if each.noise]
    taken.fetches = sum(len(each["fetched_at"]) for each in histories)
    taken.failures = sum(each.failures for each in pasts)
    taken.samples = sum(map(len, samples.values()))
    taken.changes = sum([each.changed for each in chain.from_iterable(samples.values())])
    taken.duplicate = sum(len(each.comparisons) for each in by_id.values()) - taken.samples
    taken.noisy, taken.noisy_urls = len(noisy), noisy[:NAMED_URLS]
    return taken


def _valid(batch: Batch[UrlHistory], latest: float) -> list[UrlHistory]:
    valid: dict[str, UrlHistory] = {}
    for index, item in batch.items.items():
        times, lists = item["fetched_at"], {key: each for key, each in item.items() if isinstance(each, list)}
        if uneven := [key for key, each in lists.items() if len(each) != len(times)]:
            batch.reject(index, Invalid(uneven[0], "must have an entry for each of fetched_at; fill gaps with null"))
        elif max(times, default=0) > latest:
            batch.reject(index, Invalid("fetched_at", "is ahead of the crawl's clock; give past times", "future"))
        elif valid.setdefault(item["url"], item) is not item:
            batch.reject(index, Invalid("url", "is in this request twice; put all its fetches into one item"))
    return list(valid.values())


def _set_last_fetch(work: Workset, url: Url, schedule: Schedule, past: PastFetches) -> None:
    """Make the URL due by the age of the log's last fetch, unless the crawl has a copy or news of its own.

    It gets no fingerprint, so its first live fetch is compared with nothing, and finds no change.
    """
    if past.last_success_at is None:
        return
    at = min(past.last_success_at, work.crawl.now)
    if changed_at := next((each.at for each in reversed(past.comparisons) if each.changed), None):
        schedule.last_change_at = max(schedule.last_change_at or 0, min(changed_at, at))
    is_fetched_live = schedule.last_observed_at is not None or schedule.lease is not None
    if is_fetched_live or at <= (schedule.last_sync_at or 0) or at < (url.modified_at or 0):
        return
    with shares.recounting(work.crawl, schedule):
        schedule.last_sync_at = schedule.interval_start = at
    schedule.span, schedule.probe_spent = 1.0, True
    if schedule.sync_reason == SyncReason.FIRST_FETCH:
        schedule.sync_at_its_rate()


def _not_yet_imported(work: Workset, pasts: Mapping[int, PastFetches]) -> _Comparisons:
    """The comparisons of each URL that no earlier import covers. From now on they count as covered."""
    spans = imported.spans_of(work.transaction, work.crawl_id, sorted(pasts))
    new = {url_id: past_fetches.outside(past.comparisons, spans.get(url_id, ())) for url_id, past in pasts.items()}
    new = {url_id: comparisons for url_id, comparisons in sorted(new.items()) if comparisons}
    covered = {url_id: past_fetches.joined(spans.get(url_id, ()), each) for url_id, each in new.items()}
    imported.put_spans(work.transaction, work.crawl_id, covered)
    return new


def _samples_of(pasts: Sequence[PastFetches], now: float) -> Samples:
    counts = np.array([len(each.comparisons) for each in pasts], np.int64)
    values = chain.from_iterable(chain.from_iterable(each.comparisons for each in pasts))
    since, at, changed = np.fromiter(values, np.float64, 3 * counts.sum()).reshape(-1, 3).T
    arm = np.repeat(np.arange(len(counts)), counts)
    # Live evidence fades with the crawl's mean interval, which an import is still changing. So a log fades at its own
    # pace, and can hold no more weight than live fetches gather.
    later_fetches = np.cumsum(counts)[arm] - np.arange(len(arm)) - 1
    weight = np.exp2(-np.maximum(later_fetches / HALF_LIFE, (now - at) / _LONGEST_HALF_LIFE))
    return Samples(arm, at - since, changed, at, weight)


def _learn(work: Workset, samples: Samples, edits: PastEdits, arm_of: Mapping[int, int], new: _Comparisons) -> None:
    """Add the new comparisons to the evidence. The samples hold those of the whole batch, in the same order."""
    rows = []
    for url_id, comparisons in new.items():
        first, end = np.searchsorted(samples.arm, [arm_of[url_id], arm_of[url_id] + 1])
        rows.append(first + np.searchsorted(samples.at[first:end], [each.at for each in comparisons]))
    arm, row = np.repeat(np.arange(len(new)), list(map(len, rows))), np.concatenate(rows)
    weight = (samples.weight * edits.weights)[row]
    known = UrlStatistics(work, list(new), NewSamples())
    known.find_groups()
    known.memory = known.memory.with_evidence(
        Samples(arm, samples.age[row], samples.cost[row], samples.at[row], weight)
    )
    known.save()
    edits.save(work, {url_id: arm_of[url_id] for url_id in new})
