"""`mirrorsync diff`: what the worker sees between two saved pages."""

from pathlib import Path
from typing import Annotated

import typer


def diff(
    old: Annotated[Path, typer.Argument(help="The older saved page.")],
    new: Annotated[Path, typer.Argument(help="The newer saved page.")],
) -> None:
    """Show what the worker sees as changed between two saved pages. The last line is the cost, 0 or 1."""
    from mirrorsync.fetcher.content import fingerprint

    print(int(fingerprint(old.read_bytes(), None, None) != fingerprint(new.read_bytes(), None, None)))
