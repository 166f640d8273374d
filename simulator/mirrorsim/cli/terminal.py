"""Tables on standard output, and progress on standard error."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

Item = TypeVar("Item")


def printable(text: str) -> str:
    """A user's text with no control codes left in it."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, so that it can be pasted."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        typer.echo("| " + " | ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)) + " |")


def show_files(folder: Path, files: Iterable[Path]) -> None:
    typer.echo("\n" + printable(f"Wrote to {folder}: {', '.join(file.name for file in files)}"))


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives the function to tell how much is done. Where there is no terminal for a bar, it logs each quarter."""
    console, label = Console(stderr=True), printable(label)
    if console.is_terminal:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
        with Progress(*columns, TimeRemainingColumn(), console=console, transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    quarters = 0

    def log(done: float) -> None:
        nonlocal quarters
        if int(4 * done / total) > quarters:
            quarters = int(4 * done / total)
            typer.echo(f"{label}: {done / total:.0%}", err=True)

    yield log


def watch(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    with progress(label, total) as tell:
        for done, item in enumerate(items, 1):
            tell(done)
            yield item
