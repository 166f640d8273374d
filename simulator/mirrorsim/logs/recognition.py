"""Tells a log of fetches from a trace or a list of changes. Taken for one, its every fetch would be a change."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import cast

import numpy as np

from mirrorsim.errors import SimulatorError
from mirrorsync.client.past_fetches import PastFetch, by_url
from mirrorsync.readers import ReadOptions, SourceError
from mirrorsync.readers.fetch_logs import LogColumns, read_log
from mirrorsync.scheduling.past_fetches import PastFetches, UrlHistory

_ROWS_TO_JUDGE = 100_000
_LEAST_UNCHANGED = 0.1
_LEAST_ROWS, _REGULAR_PART = 5, 0.8


def is_log(source: str, options: ReadOptions) -> bool:
    """Whether a file has a log's columns, which a trace and a site file have not."""
    return source == "-" or bool(_first_fetches(source, options, 100))


def refuse_if_log(path: Path, encoding: str | None = None) -> None:
    """A list of changes may have hashes too, but each differs from the one before."""
    histories = by_url(_first_fetches(str(path), ReadOptions(encoding=encoding), _ROWS_TO_JUDGE))
    changed = [each.changed for history in histories for each in PastFetches.of(cast(UrlHistory, history)).comparisons]
    if changed.count(False) > _LEAST_UNCHANGED * len(changed):
        raise SimulatorError(
            f"{path} is a log of fetches, and not a list of changes: many of its rows found the page as it was. "
            "Give it to `mirrorsim compare` as it is"
        )


def is_like_a_schedule(changes: Iterable[list[int]]) -> bool:
    """Whether nearly all pages "change" at even intervals, as they are fetched."""
    gaps = [np.diff(times) for times in changes if len(times) >= _LEAST_ROWS]
    return bool(sum(np.std(each) < 0.3 * np.mean(each) for each in gaps) > _REGULAR_PART * len(gaps))


def _first_fetches(source: str, options: ReadOptions, rows: int) -> list[PastFetch]:
    if not Path(source).is_file():  # A pipe could not be read again.
        return []
    try:
        items = islice(read_log(source, replace(options, date_order="dmy"), LogColumns(), np.inf), rows)
        return [each for each in items if isinstance(each, PastFetch)]
    except SourceError:
        return []
