"""`mirrorsync diff`: what the worker sees between two saved pages."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

_TYPES = {".html": "text/html", ".htm": "text/html", ".json": "application/json", ".txt": "text/plain"}
_MAX_BYTES = 100 * 2**20
_MAX_LINES = 200
_MAX_ALIGNED_LINES = 2000  # Aligning takes quadratic time.
_CONTEXT = 60


def diff(
    old: Annotated[Path, typer.Argument(help="The older saved page.")],
    new: Annotated[Path, typer.Argument(help="The newer saved page.")],
    keep: Annotated[list[str] | None, typer.Option(help="Compare only what this CSS selector matches.")] = None,
    ignore: Annotated[list[str] | None, typer.Option(help="Leave out what this CSS selector matches.")] = None,
    content_type: Annotated[
        str | None, typer.Option(help="The Content-Type that the site sends. By default it is told from the files.")
    ] = None,
) -> None:
    """Show what the worker sees as changed between two saved pages. The last line is the cost, 0 or 1."""
    from mirrorsync.content.fingerprints import fingerprint, view_of
    from mirrorsync.content.selectors import BadSelector
    from mirrorsync.sources.items import printable

    content_type = content_type or _TYPES.get(new.suffix.lower()) or _TYPES.get(old.suffix.lower())
    metadata = {"selectors": {"keep": keep, "ignore": ignore}}
    try:
        bodies = [_read(old), _read(new)]
        before, after = (view_of(body, content_type, metadata) for body in bodies)
    except (BadSelector, OSError) as error:
        typer.echo(printable(f"Error: {error}"), err=True)
        raise typer.Exit(1) from None
    changed = len({fingerprint(body, content_type, metadata) for body in bodies}) > 1
    compared = before.kind if before.kind == after.kind else f"{before.kind} with {after.kind}"
    if changed:
        lines = list(_changes(before.lines(), after.lines()))
        for line in lines[:_MAX_LINES]:
            typer.echo(printable(line))
        if len(lines) > _MAX_LINES:
            typer.echo(f"... and {len(lines) - _MAX_LINES:,} more lines")
    typer.echo(f"Compared {compared}: {'changed' if changed else 'no change'}. Cost:\n{int(changed)}")


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            body = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror}; name a saved page") from None
    if len(body) > _MAX_BYTES:
        raise OSError(f"{path} is over {_MAX_BYTES // 2**20} MiB; name a saved page")
    return body


def _changes(old: list[str], new: list[str]) -> Iterator[str]:
    from difflib import SequenceMatcher

    old, new, _ = _differing(old, new)
    spans = [(0, len(old), 0, len(new))]
    if max(len(old), len(new)) <= _MAX_ALIGNED_LINES:
        spans = [span[1:] for span in SequenceMatcher(None, old, new).get_opcodes() if span[0] != "equal"]
    for old_start, old_end, new_start, new_end in spans:
        removed, added = old[old_start:old_end], new[new_start:new_end]
        if len(removed) == len(added):
            for pair in zip(removed, added, strict=True):
                yield from _excerpts(*pair)
        else:
            yield from (f"- {line}" for line in removed)
            yield from (f"+ {line}" for line in added)


def _excerpts(old: str, new: str) -> Iterator[str]:
    """Two versions of a line, cut down to the surroundings of the change."""
    if old == new:
        return
    removed, added, start = _differing(list(old), list(new))
    for sign, line, end in (("-", old, start + len(removed) + _CONTEXT), ("+", new, start + len(added) + _CONTEXT)):
        yield f"{sign} {'...' * (start > _CONTEXT)}{line[max(start - _CONTEXT, 0) : end]}{'...' * (end < len(line))}"


def _differing(old: list[str], new: list[str]) -> tuple[list[str], list[str], int]:
    """Both lists less their common start and end, and the length of that start."""
    start, end, shorter = 0, 0, min(len(old), len(new))
    while start < shorter and old[start] == new[start]:
        start += 1
    while start + end < shorter and old[-1 - end] == new[-1 - end]:
        end += 1
    return old[start : len(old) - end], new[start : len(new) - end], start
