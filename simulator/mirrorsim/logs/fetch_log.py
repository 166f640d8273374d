"""Reads a log of fetches, and keeps as much of it as a simulation needs."""

import heapq
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Self, cast

import numpy as np

from mirrorsim.errors import SimulatorError
from mirrorsync.client.past_fetches import PastFetch, by_url
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.readers import Problem, ReadOptions, SourceError
from mirrorsync.readers.fetch_logs import LogColumns, read_log
from mirrorsync.scheduling.past_fetches import PastFetches, UrlHistory, leave_out_noise
from mirrorsync.units import DAY

MAX_URLS, MAX_FETCHES = 2_000, 1_500_000
MAX_PASSES = 104
"""The newest part of a log is used, up to this many mean intervals."""

_LEAST_PASSES, _LEAST_CHANGES = 4, 20
_NAMED_ROWS = 20


@dataclass(frozen=True)
class FetchLog:
    """Columns with an entry for each comparison of two fetches, by arm and then by time. Times count from 0."""

    urls: Sequence[str]
    arm: Integers
    since: Floats
    at: Floats
    changed: Flags
    is_noise: Flags
    """Changes that `mirrorsync import` would take for those of a hash of raw bytes."""
    url_total: int
    """In the files, of which `urls` may be a sample."""

    @classmethod
    def read(cls, files: Sequence[str], options: ReadOptions, columns: LogColumns, tell: Callable[[str], None]) -> Self:
        pasts, total = _sample(by_url(_fetches(files, options, columns, tell)))
        rows = [(arm, *each) for arm, past in enumerate(pasts) for each in past.comparisons]
        leave_out_noise(pasts)
        believed = {(arm, each.at) for arm, past in enumerate(pasts) for each in past.comparisons}
        table = np.array([(*row, (row[0], row[2]) not in believed) for row in rows], np.float64).reshape(-1, 5)
        if len(table):
            table = table[table[:, 1] >= table[:, 2].max() - MAX_PASSES * np.mean(table[:, 2] - table[:, 1])]
        kept, arm = np.unique(table[:, 0].astype(np.int64), return_inverse=True)
        if len(table) < _LEAST_PASSES * max(len(kept), 1):
            raise SimulatorError(
                f"the log is too short to compare: it needs {_LEAST_PASSES + 1} fetches a URL that say what they found"
            )
        _, since, at, changed, is_noise = table.T
        if (changed - is_noise).sum() < _LEAST_CHANGES:
            cause = (
                "its hashes differ at every fetch, as those of raw bytes do" if is_noise.any() else "use a longer one"
            )
            raise SimulatorError(f"the log shows fewer than {_LEAST_CHANGES} changes that can be believed; {cause}")
        urls, start = [pasts[each].url for each in kept.tolist()], since.min()
        return cls(urls, arm, since - start, at - start, changed > 0, is_noise > 0, total)

    @property
    def duration(self) -> float:
        return float(self.at.max())


def _fetches(
    files: Sequence[str], options: ReadOptions, columns: LogColumns, tell: Callable[[str], None]
) -> Iterator[PastFetch]:
    problems = 0
    try:
        for file in files:
            for item in read_log(file, options, columns, time.time() + DAY):
                if not isinstance(item, Problem):
                    yield item
                elif (problems := problems + 1) <= _NAMED_ROWS:
                    tell(str(item))
    except SourceError as error:
        raise SimulatorError(str(error)) from None
    if problems > _NAMED_ROWS:
        tell(f"and {problems - _NAMED_ROWS:,} more")


def _sample(histories: Iterator[dict[str, object]]) -> tuple[list[PastFetches], int]:
    """An even draw of the URLs that were fetched more than once, and the number of those."""
    heap: list[tuple[int, str, UrlHistory]] = []  # The lowest rank is the first to make room.
    total, held, least = 0, 0, 0
    for history in cast(Iterator[UrlHistory], histories):
        if len(history["fetched_at"]) < 2:
            continue
        total += 1
        if (rank := int.from_bytes(blake2b(history["url"].encode(), digest_size=8).digest())) >= least:
            heapq.heappush(heap, (rank, history["url"], history))
            held += len(history["fetched_at"])
        while len(heap) > MAX_URLS or held > MAX_FETCHES:
            least, _, dropped = heapq.heappop(heap)
            held -= len(dropped["fetched_at"])
    drawn = [PastFetches.of(history) for _, _, history in sorted(heap)]
    return sorted((each for each in drawn if each.comparisons), key=lambda each: each.comparisons[0].since), total
