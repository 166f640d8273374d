"""A trace from a git repository: the first-parent log, by committer time, with no rename detection."""

import subprocess
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.files import Trace
from mirrorsync.units import DAY, format_time

_DEFAULT_WINDOW = 728 * DAY
# Spelled out in full, so that nobody's git settings change the trace.
_LOG = (
    "-c log.follow=false log --first-parent --diff-merges=first-parent --reverse --root --relative --no-renames "
    "--no-show-signature --no-color --no-ext-diff --name-status -z --format=%ct%x20%s HEAD --"
)


class _Event(NamedTuple):
    time: float
    subject: str
    status: str
    name: str


def trace_repository(
    path: Path, since: float | None, until: float | None, include: Sequence[str] = (), subject: str = ""
) -> Trace:
    """The files that exist through the whole window: by default the later half of the history, two years at most.

    Only commits whose subject starts with `subject` count as changes.
    """
    events = list(_events(_log(path, include)))
    if not events:
        raise SimulatorError(f"no commit in {path} touches a file that was asked for; check --include")
    first = min(event.time for event in events)
    end = max(event.time for event in events) if until is None else until
    start = max((first + end) // 2, end - _DEFAULT_WINDOW) if since is None else since
    if start >= end:
        raise SimulatorError(f"{path} has no history between {format_time(start)} and {format_time(end)}; widen it")

    present, interrupted = set(), set()
    changes: dict[str, list[float]] = defaultdict(list)
    for time, said, status, name in events:
        if time <= start and status == "D":
            present.discard(name)
        elif time <= start:
            present.add(name)
        elif time <= end and status in "AD":
            interrupted.add(name)
        elif said.startswith(subject):
            changes[name].append(time)
    if not (lasting := present - interrupted):
        raise SimulatorError(
            f"no file in {path} lasts from {format_time(start)} to {format_time(end)}; give a later --since"
        )
    return Trace(start, end, {name: changes[name] for name in lasting})


def _log(path: Path, include: Sequence[str]) -> bytes:
    try:
        done = subprocess.run(["git", "-C", str(path), *_LOG.split(), *include], capture_output=True, check=False)
    except FileNotFoundError:
        raise SimulatorError("git is not installed; install it, or give a CSV") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise SimulatorError(f"git cannot read the history of {path} ({reason}); give a clone that has commits")
    return done.stdout


def _events(log: bytes) -> Iterator[_Event]:
    """A commit's time and subject come first, and then a status letter and a path for each of its files."""
    time, subject = "", ""
    fields = (field.decode(errors="backslashreplace") for field in log.split(b"\0"))
    for field in fields:
        if (word := field.lstrip())[:1].isdigit():
            time, _, subject = word.partition(" ")
        elif word:
            yield _Event(float(time), subject, word, next(fields))
