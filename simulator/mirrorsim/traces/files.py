"""The trace format: a line `name<TAB>t1,t2,...` for each resource, with seconds from the start of the trace."""

import gzip
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from urllib.parse import quote

import numpy as np

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.text import read_lines
from mirrorsync.learning.arrays import Floats

MAX_RESOURCES = 200_000
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_TIMES = re.compile(r"[\d.,][\d., e+]*")
_HEADER_CELL = re.compile(r"change|time|second|offset", re.IGNORECASE)
_TITLE_LINES = 50


@dataclass(frozen=True)
class Trace:
    start: float
    end: float
    changes: Mapping[str, Iterable[float]]
    """Unix times. Those outside the window are left out."""

    def offsets(self) -> dict[str, list[int]]:
        return {
            name: sorted({round(time - self.start) for time in times if self.start < time <= self.end})
            for name, times in sorted(self.changes.items())
        }


def write_trace(offsets: Mapping[str, list[int]], path: Path) -> None:
    lines = [
        f"{_CONTROL.sub(lambda found: quote(found[0]), name)}\t{','.join(map(str, times))}"
        for name, times in offsets.items()
    ]
    write_lines(lines, path)


def write_lines(lines: Sequence[str], path: Path) -> None:
    check_size(len(lines), path)
    text = "".join(f"{line}\n" for line in lines).encode()
    path.write_bytes(gzip.compress(text, mtime=0) if path.suffix.lower() == ".gz" else text)


def numbered_lines(path: Path) -> list[tuple[int, str]]:
    """The lines of a trace or a site file, without comments and blank ones."""
    numbered = ((number, line) for number, line in enumerate(read_lines(path), 1) if not _is_comment_or_blank(line))
    lines = list(islice(numbered, MAX_RESOURCES + 1))
    check_size(len(lines), path)
    return lines


def parse_trace(lines: Sequence[tuple[int, str]], path: Path) -> dict[str, Floats]:
    changes: dict[str, Floats] = {}
    if not any("\t" in line for _, line in lines):
        raise SimulatorError(
            f"{path} is not a trace, whose lines are name<TAB>t1,t2,...; `mirrorsim trace` makes one from a CSV"
        )
    lines = lines[_title_length(lines) :]
    # An editor may trim the tab from the last line, or from every resource that never changed, but not from some.
    trimmed = not any("\t" in line and not line.partition("\t")[2].strip() for _, line in lines)
    for number, line in lines:
        name, tab, field = line.partition("\t")
        if not (name := _unquoted(name)):
            raise SimulatorError(f"{path}, line {number}: the name before the tab is missing; add it")
        if not (tab or trimmed or number == lines[-1][0]):
            raise SimulatorError(f"{path}, line {number}: {name[:40]!r} has no tab after it; add one, or remove it")
        changes[name] = np.union1d(changes.get(name, []), _times(_unquoted(field), f"{path}, line {number}"))
    return changes


def check_size(resources: int, path: Path) -> None:
    if resources > MAX_RESOURCES:
        raise SimulatorError(f"{path}: a trace holds at most {MAX_RESOURCES:,} resources; use a sample of them")


def _title_length(lines: Sequence[tuple[int, str]]) -> int:
    """The lines above the first times that are no resources: up to a header, or up to words before a blank line."""
    length = 0
    for place, ((number, line), (next_number, _)) in enumerate(pairwise(lines[:_TITLE_LINES]), 1):
        name, _, field = map(_unquoted, line.partition("\t"))
        if _TIMES.fullmatch(field):
            break
        is_header = bool(_HEADER_CELL.search(field))
        if is_header or (next_number > number + 1 and (field or (" " in name and "/" not in name))):
            length = place
    return length


def _is_comment_or_blank(line: str) -> bool:
    return not line.strip() or (line.startswith(("#", "```")) and "\t" not in line)


def _unquoted(field: str) -> str:
    """A spreadsheet puts quotes around a field with a comma in it."""
    field = field.strip()
    return field[1:-1].replace('""', '"').strip() if len(field) > 1 and field[0] == field[-1] == '"' else field


def _times(field: str, place: str) -> Floats:
    try:
        times = np.array([float(part) for part in field.split(",") if part.strip()])
    except ValueError:
        times = np.array([np.nan])
    if not np.all(np.isfinite(times) & (times >= 0)):
        raise SimulatorError(
            f"{place}: {field[:40]!r} is not a list of seconds from 0 up, such as 3600,90000; mend or remove the "
            "line, or make the trace from a CSV with `mirrorsim trace`"
        )
    return times
