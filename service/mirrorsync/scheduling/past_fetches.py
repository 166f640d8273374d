"""What an old crawler's fetches of a URL show: when the page was seen to change, and whether it is still there.

Each success is compared with the one before it, by its flag, its 304 or its hash. Failures are passed over:

    day     0    7    14   21   28
    status  200  200  503  200  304
    hash    a    a    x    b
    gives        0–7 same  7–21 changed, 21–28 same
"""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, repeat
from operator import itemgetter
from typing import NamedTuple, Required, Self, TypedDict

from mirrorsync.addresses import host_of

Span = tuple[float, float]

_ABSENT = (301, 308, 404, 410)
_DIGEST = re.compile(r"[\da-f]{32,}", re.ASCII)
_MOST_SPANS = 32
# So many changes in a row are taken for noise: in the midst of a history, as all of it, and as all of a host's.
_NOISY_RUN, _NOISY_HISTORY, _NOISY_HOST = 12, 5, 10
_NOISY_PART_OF_HOST = 0.9


class UrlHistory(TypedDict, total=False):
    """The lists have an entry for each fetch, in any order."""

    url: Required[str]
    fetched_at: Required[list[float]]
    hash: list[str | None] | None
    changed: list[bool | None] | None
    status: list[int | None] | None


class Comparison(NamedTuple):
    since: float
    at: float
    changed: bool


@dataclass(slots=True)
class PastFetches:
    url: str
    comparisons: list[Comparison]
    """In time order. They do not overlap."""
    last_success_at: float | None = None
    failures: int = 0
    is_absent: bool = False
    """It never answered, or its last two answers said that it is gone or has moved."""
    noise: int = 0
    """The comparisons that were left out, since it differed at every one."""

    @classmethod
    def of(cls, history: UrlHistory) -> Self:
        columns = (history.get("hash"), history.get("changed"), history.get("status"))
        rows = sorted(zip(history["fetched_at"], *(each or repeat(None) for each in columns), strict=False), key=_TIME)
        past = cls(history["url"], [])
        error_pages = {hash for _, hash, _, status in rows if hash and not _is_success(status)}
        last, known, known_at, misses = None, None, 0.0, 0
        for at, hash, changed, status in rows:
            # An archive's index gives no status for a revisit, even for that of an error page.
            if status != 200 and not (_is_success(status) and (status or hash not in error_pages)):
                past.failures += 1
                misses += status in _ABSENT or status is None
                continue
            if at == last:
                continue
            if status == 304:
                hash, changed = None, False
            if changed is not None:
                if last is not None:
                    past.comparisons.append(Comparison(last, at, changed))
                if not hash:
                    hash = known if known_at == last and not changed else None
                known, known_at = hash, at
            elif hash:
                if known and (len(hash) == len(known) or not _are_digests(hash, known)):
                    past.comparisons.append(Comparison(known_at, at, hash != known))
                known, known_at = hash, at
            last, misses = at, 0
        past.last_success_at, past.is_absent = last, last is None or misses >= 2
        return past

    @property
    def always_differs(self) -> bool:
        return all(map(_CHANGED, self.comparisons))


_TIME, _CHANGED = itemgetter(0), itemgetter(2)


def leave_out_noise(pasts: Sequence[PastFetches]) -> None:
    """Drop the comparisons of pages that differ at every fetch, as a hash of raw bytes does if the page shows a clock.

    A log cannot tell these from pages that really change so often. Live fetches can, so such a page starts as unknown.
    """
    compared, differing, changes = Counter[str](), Counter[str](), Counter[str]()
    for past in pasts:
        if past.comparisons:
            compared[host := host_of(past.url)] += 1
            if past.always_differs:
                differing[host] += 1
                changes[host] += len(past.comparisons)
    noisy = {h for h in differing if changes[h] >= _NOISY_HOST and differing[h] >= _NOISY_PART_OF_HOST * compared[h]}
    for past in pasts:
        before = len(past.comparisons)
        if past.always_differs and (before >= _NOISY_HISTORY or host_of(past.url) in noisy):
            past.comparisons = []
        elif before > _NOISY_RUN:
            runs = ((changed, list(run)) for changed, run in groupby(past.comparisons, _CHANGED))
            past.comparisons = [each for changed, run in runs if not changed or len(run) < _NOISY_RUN for each in run]
        past.noise = before - len(past.comparisons)


def outside(comparisons: list[Comparison], spans: Sequence[Span]) -> list[Comparison]:
    """Those that overlap none of the spans, which are in time order."""
    if not spans:
        return comparisons
    starts, ends = [start for start, _ in spans] + [float("inf")], [end for _, end in spans]
    return [each for each in comparisons if each.at <= starts[bisect_right(ends, each.since)]]


def joined(spans: Iterable[Span], comparisons: Iterable[Comparison]) -> list[Span]:
    """The spans that both cover. To bound their number, the shortest gaps are closed."""
    result: list[Span] = []
    for start, end, *_ in sorted([*spans, *comparisons]):
        if result and start <= result[-1][1]:
            start = result.pop()[0]
        result.append((start, end))
    if len(result) <= _MOST_SPANS:
        return result
    by_gap = sorted(range(1, len(result)), key=lambda place: result[place - 1][1] - result[place][0])
    firsts = [0, *sorted(by_gap[: _MOST_SPANS - 1])]
    return [(result[first][0], result[after - 1][1]) for first, after in zip(firsts, [*firsts[1:], 0], strict=True)]


def _is_success(status: int | None) -> bool:
    return status is None or status == 304 or (200 <= status < 300 and status != 206)


def _are_digests(*hashes: str) -> bool:
    """Digests of two lengths come from two algorithms, and say nothing of a change."""
    return all(map(_DIGEST.fullmatch, hashes))
