"""The `mirrorsync` command."""

import typer

from mirrorsync.cli.diff import diff

app = typer.Typer(no_args_is_help=True)
app.command()(diff)


@app.callback()
def _root() -> None:
    """Keep copies of web pages fresh."""


def main() -> None:
    app()
