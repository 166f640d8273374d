"""A trace from a git repository: the first-parent log, by committer time, with no rename detection."""

import io
import subprocess
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.files import Trace
from mirrorsync.units import DAY, format_time

_DEFAULT_WINDOW = 728 * DAY
# Spelled out in full, so that nobody's git settings change the trace.
_LOG = (
    "-c log.follow=false log --first-parent --diff-merges=first-parent --reverse --root --relative --no-renames "
    "--no-show-signature --no-color --no-ext-diff --raw --no-abbrev -z --format=%ct%x20%s HEAD --"
)


class Edit(NamedTuple):
    """What one commit did to one file."""

    time: float
    subject: str
    status: str
    name: str
    blob: str
    """The id of the file's new content."""


class Window(NamedTuple):
    start: float
    end: float
    edits: Mapping[str, Sequence[Edit]]
    """For each file that exists through the window: its last edit before the start, and then those within."""


def trace_repository(
    path: Path, since: float | None, until: float | None, include: Sequence[str] = (), subject: str = ""
) -> Trace:
    """Only commits whose subject starts with `subject` count as changes."""
    start, end, edits = lasting_files(path, since, until, include)
    changes = {name: [each.time for each in own[1:] if each.subject.startswith(subject)] for name, own in edits.items()}
    return Trace(start, end, changes)


def lasting_files(path: Path, since: float | None, until: float | None, include: Sequence[str] = ()) -> Window:
    """The files that exist through the whole window: by default the later half of the history, two years at most."""
    edits = list(_edits(_git(path, *_LOG.split(), *include)))
    if not edits:
        raise SimulatorError(f"no commit in {path} touches a file that was asked for; check --include")
    first = min(edit.time for edit in edits)
    end = max(edit.time for edit in edits) if until is None else until
    start = max((first + end) // 2, end - _DEFAULT_WINDOW) if since is None else since
    if start >= end:
        raise SimulatorError(f"{path} has no history between {format_time(start)} and {format_time(end)}; widen it")

    present: dict[str, Edit] = {}
    interrupted = set()
    within: dict[str, list[Edit]] = defaultdict(list)
    for edit in edits:
        if edit.time <= start and edit.status == "D":
            present.pop(edit.name, None)
        elif edit.time <= start:
            present[edit.name] = edit
        elif edit.time <= end and edit.status in "AD":
            interrupted.add(edit.name)
        elif edit.time <= end:
            within[edit.name].append(edit)
    if not (lasting := present.keys() - interrupted):
        raise SimulatorError(
            f"no file in {path} lasts from {format_time(start)} to {format_time(end)}; give a later --since"
        )
    return Window(start, end, {name: [present[name], *within[name]] for name in lasting})


def contents(path: Path, edits: Sequence[Edit]) -> Iterator[bytes]:
    """What the file held after each of these edits."""
    answer = io.BytesIO(_git(path, "cat-file", "--batch", given="".join(f"{edit.blob}\n" for edit in edits)))
    for edit in edits:
        _, kind, *size = answer.readline().split()
        if kind != b"blob":
            raise SimulatorError(f"{path} lacks {edit.name} as of {format_time(edit.time)}; give a full clone")
        yield answer.read(int(size[0]) + 1)[:-1]


def _git(path: Path, *arguments: str, given: str = "") -> bytes:
    command = ["git", "-C", str(path), *arguments]
    try:
        done = subprocess.run(command, input=given.encode(), capture_output=True, check=False)
    except FileNotFoundError:
        raise SimulatorError("git is not installed; install it, or give a CSV") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise SimulatorError(f"git cannot read the history of {path} ({reason}); give a clone that has commits")
    return done.stdout


def _edits(log: bytes) -> Iterator[Edit]:
    """A commit's time and subject come first, and then ":mode mode blob blob status" and a path for each file."""
    time, subject = "", ""
    fields = (field.decode(errors="backslashreplace") for field in log.split(b"\0"))
    for field in fields:
        if (word := field.lstrip())[:1].isdigit():
            time, _, subject = word.partition(" ")
        elif word:
            *_, blob, status = word.split()
            yield Edit(float(time), subject, status, next(fields), blob)
