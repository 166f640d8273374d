"""Prints for the commands. Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import typer

from mirrorsync.client.shapes import Rejection
from mirrorsync.printable import printable
from mirrorsync.units import parse_time, say_duration


class CommandError(Exception):
    """The command cannot go on. The message names the cause and the fix."""


def safe(value: object) -> str:
    """Text from a site or a file, with the characters escaped that a terminal would obey. None becomes "-"."""
    return printable("-" if value is None else str(value))


def say(message: object) -> None:
    print(safe(message), file=sys.stderr)


def fail_on_rejections(rejected: Sequence[Rejection], urls: Sequence[str]) -> None:
    """Name each item that the service rejected, and end the command with status 1 if there is any."""
    for rejection in rejected:
        say(f"Error: {urls[rejection['index']]}: {rejection['message']}")
    if rejected:
        raise typer.Exit(1)


def show_json(value: object) -> None:
    print(json.dumps(value), flush=True)


def show_result(value: object, summary: str, as_json: bool) -> None:
    """Print a result as JSON, or else its summary for people."""
    print(json.dumps(value) if as_json else safe(summary), flush=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print plain columns. They are never cut or folded, so that a URL can be copied or searched for."""
    lines = [[safe(cell) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def moment(time: str | None) -> str | None:
    return time and time[:19].replace("T", " ")


def relative(time: str | None, now: str) -> str | None:
    if time is None:
        return None
    seconds = parse_time(time) - parse_time(now)
    if abs(seconds) < 1:
        return "now"
    return f"in {say_duration(seconds)}" if seconds > 0 else f"{say_duration(-seconds)} ago"


@contextmanager
def progress(doing: str, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Show a running count, on a terminal only. Call what this yields with each further amount."""
    if not (shown and sys.stderr.isatty()):
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description} {task.completed:,.0f}", markup=False)
    console = Console(stderr=True, soft_wrap=True)
    with Progress(
        SpinnerColumn(), text, TimeElapsedColumn(), console=console, transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task(doing, total=None)
        yield lambda amount: display.advance(task, amount)
