"""`mirrorsync diff`: shows what the worker sees between two saved pages."""

from pathlib import Path
from typing import Annotated

import typer

from mirrorsync.cli.options.rules import Ignore, IgnoreField, IgnoreText, Keep, KeepField, Links, given_rules
from mirrorsync.printable import printable

_TYPES = {".html": "text/html", ".htm": "text/html", ".json": "application/json", ".txt": "text/plain"}
_MAX_BYTES = 100 * 2**20


def diff(
    old: Annotated[Path, typer.Argument(help="The older saved page.")],
    new: Annotated[Path, typer.Argument(help="The newer saved page.")],
    keep: Keep = None,
    ignore: Ignore = None,
    ignore_text: IgnoreText = None,
    ignore_field: IgnoreField = None,
    keep_field: KeepField = None,
    links: Links = None,
    content_type: Annotated[
        str | None, typer.Option(help="The Content-Type that the site sends. By default it is told from the files.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Show the whole diff, and not the 4 KiB of an event.")] = False,
) -> None:
    """Show what the worker sees as changed between two saved pages. The last line is the cost, 0 or 1."""
    from mirrorsync.content import BadSelector, diff_lines, parse_rules, short_diff, view_of

    content_type = content_type or _TYPES.get(new.suffix.lower()) or _TYPES.get(old.suffix.lower())
    try:
        rules = parse_rules({"selectors": given_rules(keep, ignore, ignore_text, ignore_field, links, keep_field)})
        before, after = (view_of(_read(path), content_type, rules) for path in (old, new))
    except (BadSelector, OSError) as error:
        typer.echo(printable(f"Error: {error}"), err=True)
        raise typer.Exit(1) from None
    for path, view in ((old, before), (new, after)):
        if view.refusal:
            typer.echo(printable(f"Error: {path} cannot be read: {view.refusal}"), err=True)
            raise typer.Exit(1)
        if view.warning:
            typer.echo(printable(f"Warning: in {path} {view.warning}."), err=True)
    changed = before.fingerprint != after.fingerprint
    compared = before.kind if before.kind == after.kind else f"{before.kind} with {after.kind}"
    if changed:
        lines = before.lines(), after.lines()
        if text := "\n".join(diff_lines(*lines)) if full else short_diff(*lines):
            typer.echo(text)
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
