"""The site format: a trace that also holds what the site's sitemap said, as one JSON object for each page.

{"path": "docs/install.html", "changes": [3600, 90000], "lastmod": [[0, -864000], [90000, 86400]]}
"""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.files import write_lines
from mirrorsim.worlds.sitemaps import DateHistory
from mirrorsync.learning.arrays import Floats

_LARGEST_TIME = 2e9

NewDates = list[tuple[int, int | None]]
"""A page's "lastmod" field."""


class SitePage(NamedTuple):
    name: str
    changes: Floats
    lastmod: DateHistory


def write_site(changes: Mapping[str, list[int]], lastmod: Mapping[str, NewDates], path: Path) -> None:
    pages = ({"path": name, "changes": times, "lastmod": lastmod[name]} for name, times in changes.items())
    write_lines([json.dumps(page) for page in pages], path)


def is_site(lines: Sequence[tuple[int, str]], path: Path) -> bool:
    """Whether the file is named as JSON lines, or its first line starts a JSON object."""
    return bool(lines) and bool(".jsonl" in path.suffixes or re.match(r'\s*\{\s*"', lines[0][1]))


def parse_site(lines: Sequence[tuple[int, str]], path: Path) -> list[SitePage]:
    pages: list[SitePage] = []
    line_of: dict[str, int] = {}
    for number, line in lines:
        pages.append(page := _page(line, place := f"{path}, line {number}"))
        if (first := line_of.setdefault(page.name.lstrip("/"), number)) != number:
            raise SimulatorError(f"{place}: {page.name[:80]!r} is already on line {first}; give each page one line")
    return pages


def _page(line: str, place: str) -> SitePage:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or not isinstance(fields.get("path"), str):
        raise SimulatorError(f'{place} is not a JSON object with a "path"; give each page one line of its own')
    changes, lastmod = fields.get("changes"), fields.get("lastmod") or []
    if not isinstance(changes, list) or not all(_is_time(time) and time >= 0 for time in changes):
        raise SimulatorError(f'{place}: "changes" must be a list of seconds from 0 up, such as [3600, 90000] or []')
    if not isinstance(lastmod, list) or not all(map(_is_new_date, lastmod)):
        raise SimulatorError(
            f'{place}: "lastmod" must be a list of [time, date], in seconds from the start, such as [[0, null], '
            "[90000, 86400]]"
        )
    history = np.array(sorted(lastmod, key=lambda entry: entry[0]), np.float64).reshape(-1, 2)
    return SitePage(fields["path"], np.unique(np.array(changes, np.float64)), DateHistory(*history.T))


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _LARGEST_TIME


def _is_new_date(entry: Any) -> bool:
    if not isinstance(entry, list) or len(entry) != 2:
        return False
    return _is_time(entry[0]) and entry[0] >= 0 and (entry[1] is None or _is_time(entry[1]))
