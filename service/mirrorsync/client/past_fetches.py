"""Gathers the fetches of a log by URL, whatever their order and number.

Rows are gathered in memory until they fill a run. Each run is sorted and written to a temporary file, and the runs are
then merged. So memory does not grow with the log.
"""

import heapq
import marshal
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.client.calls import to_wire
from mirrorsync.units import parse_time

MAX_FETCHES = 10_000
"""Of one URL. The newest are kept."""

_RUN_BYTES = 200 * 2**20
_BYTES_A_ROW, _BYTES_A_URL = 170, 350  # Beside their text.
_BLOCK_ROWS = 2_000
_BATCH_URLS, _BATCH_FETCHES = 1_000, 25_000  # A lease waits for one batch at most.

_Row = tuple[float, str | None, bool | None, int | None]
_Group = tuple[str, list[_Row]]
UrlHistory = dict[str, Any]
"""An item of `POST …/imports`."""


class PastFetch(NamedTuple):
    """One row of an old crawler's log. `changed` is against the fetch before it, and comes before `hash`."""

    url: str
    fetched_at: float | str | datetime
    hash: str | None = None
    changed: bool | None = None
    status: int | None = None
    """The HTTP status, or 0 if no answer came. None stands for a success."""


def batches_of(histories: Iterable[UrlHistory]) -> Iterator[list[UrlHistory]]:
    """The last may be empty, so that there is a request even for no fetches."""
    batch, fetches = [], 0
    for history in histories:
        batch.append(history)
        fetches += len(history["fetched_at"])
        if len(batch) == _BATCH_URLS or fetches >= _BATCH_FETCHES:
            yield batch
            batch, fetches = [], 0
    yield batch


def by_url(fetches: Iterable[PastFetch], run_bytes: int = _RUN_BYTES) -> Iterator[UrlHistory]:
    """Each URL's history, in the order of URLs. All fetches are read before the first is given."""
    with TemporaryFile(prefix="mirrorsync-") as file:
        runs: list[Iterable[_Group]] = []
        gathered: dict[str, list[_Row]] = {}
        size = 0
        for url, at, hash, changed, status in fetches:
            if (rows := gathered.get(url)) is None:
                rows = gathered[url] = []
                size += _BYTES_A_URL + len(url)
            rows.append((at if type(at) is float else parse_time(to_wire(at)), hash, changed, status))
            size += _BYTES_A_ROW + len(hash or "")
            if size > run_bytes:
                runs.append(_spill(_sorted(gathered), file))
                gathered, size = {}, 0
        for url, groups in groupby(heapq.merge(*runs, _sorted(gathered), key=itemgetter(0)), itemgetter(0)):
            rows = []
            for _, more in groups:
                rows += more
                rows.sort(key=itemgetter(0))
                del rows[:-MAX_FETCHES]
            yield _history(url, rows)


def _sorted(gathered: dict[str, list[_Row]]) -> list[_Group]:
    return sorted(((_normal(url), rows) for url, rows in gathered.items()), key=itemgetter(0))


def _normal(url: str) -> str:
    with suppress(BadUrl):  # The service will name it.
        return normalise(url)
    return url


def _spill(groups: list[_Group], file: IO[bytes]) -> Iterator[_Group]:
    """Writes a run now, and gives an iterator that reads it back a block at a time."""
    blocks, start, rows = [], 0, 0
    for end, (_, more) in enumerate(groups, 1):
        if (rows := rows + len(more)) >= _BLOCK_ROWS or end == len(groups):
            blocks.append((file.tell(), file.write(marshal.dumps(groups[start:end]))))
            start, rows = end, 0
    return _read_back(blocks, file)


def _read_back(blocks: list[tuple[int, int]], file: IO[bytes]) -> Iterator[_Group]:
    for offset, size in blocks:
        file.seek(offset)
        yield from marshal.loads(file.read(size))


def _history(url: str, rows: list[_Row]) -> UrlHistory:
    times, hashes, changed, statuses = map(list, zip(*rows, strict=True))
    history: UrlHistory = {"url": url, "fetched_at": times}
    if hashes.count(None) < len(rows):
        history["hash"] = hashes
    if changed.count(None) < len(rows):
        history["changed"] = changed
    if statuses.count(None) + statuses.count(200) < len(rows):
        history["status"] = statuses
    return history
