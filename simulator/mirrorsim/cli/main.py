"""The `mirrorsim` command."""

import sys

import typer

from mirrorsim.cli.compare import compare
from mirrorsim.cli.demo import demo
from mirrorsim.cli.paper import paper
from mirrorsim.cli.run import run
from mirrorsim.cli.terminal import printable
from mirrorsim.cli.trace import trace
from mirrorsim.cli.tune import tune
from mirrorsim.errors import SimulatorError
from mirrorsync.client import MirrorSyncError

app = typer.Typer(
    help="Try MirrorSync on made-up worlds and on real change histories. Only the demo fetches pages, its own.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo)
app.command()(run)
app.command()(compare)
app.command()(trace)
app.command()(paper)
app.command()(tune)


def main() -> None:
    try:
        app(prog_name="mirrorsim")
    except (SimulatorError, MirrorSyncError) as error:
        sys.exit(f"Error: {printable(str(error))}")
    except OSError as error:
        sys.exit(f"Error: cannot use {printable(str(error.filename or 'a file'))}: {error.strerror or error}")
