"""The `mirrorsync` command: its subcommands, and how an error reaches the user."""

import sys
from collections.abc import Sequence
from io import TextIOWrapper
from typing import Annotated

import typer

from mirrorsync import __version__
from mirrorsync.cli.commands import crawls, notify, tokens
from mirrorsync.cli.commands.actions import CHANGES, remove
from mirrorsync.cli.commands.add import add
from mirrorsync.cli.commands.diff import diff
from mirrorsync.cli.commands.distribute import distribute
from mirrorsync.cli.commands.estimates import explain, forecast
from mirrorsync.cli.commands.events import events
from mirrorsync.cli.commands.export import export
from mirrorsync.cli.commands.fetch import fetch
from mirrorsync.cli.commands.import_fetches import import_fetches
from mirrorsync.cli.commands.rules import rules
from mirrorsync.cli.commands.serve import serve
from mirrorsync.cli.commands.sources import sources
from mirrorsync.cli.commands.split import split
from mirrorsync.cli.commands.status import status
from mirrorsync.cli.commands.urls import history, urls
from mirrorsync.cli.commands.watch.command import watch
from mirrorsync.cli.output import CommandError, say
from mirrorsync.client import MirrorSyncError, ServiceError, Unreachable

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    watch,
    serve,
    add,
    fetch,
    status,
    urls,
    history,
    events,
    sources,
    explain,
    forecast,
    remove,
    export,
    rules,
    diff,
    split,
    distribute,
):
    app.command()(command)
app.command("import")(import_fetches)
for name, change in CHANGES.items():
    app.command(name)(change)
app.add_typer(crawls.app, name="crawls")
app.add_typer(notify.app, name="notify")
app.add_typer(tokens.app, name="tokens")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mirrorsync {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Keep copies of web pages fresh. Start with watch. For a service of your own, use serve, add and fetch."""


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A pipe on Windows is cp1252, and titles are not.
    try:
        app(arguments, prog_name="mirrorsync")
    except (CommandError, MirrorSyncError) as error:
        say(f"Error: {error}")
        if isinstance(error, Unreachable) and "CERTIFICATE_VERIFY_FAILED" in str(error):
            say("Check the server's name and certificate. To trust a certificate of your own, set SSL_CERT_FILE.")
        elif isinstance(error, Unreachable):
            say("Start one with `mirrorsync serve`, or name yours with --server or MIRRORSYNC_SERVER.")
        elif isinstance(error, ServiceError) and error.status == 401:
            say("Give a token with --token or MIRRORSYNC_TOKEN.")
        sys.exit(1)
    except OSError as error:
        say(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error.strerror or error}")
        sys.exit(1)
