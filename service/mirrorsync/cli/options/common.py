"""The arguments and flags that name a service, a crawl and the form of the output."""

from collections.abc import Callable
from typing import Annotated, TypeVar

import typer

from mirrorsync.cli.output import CommandError
from mirrorsync.client import Client
from mirrorsync.client.connection import DEFAULT_SERVER

Value = TypeVar("Value")

PATIENT_RETRIES = 10
"""For long work, once the service has answered: enough to outlast its restart."""

CrawlName = Annotated[str, typer.Argument(metavar="CRAWL", help="The crawl's name.", show_default=False)]
PageUrl = Annotated[str, typer.Argument(metavar="URL", help="A URL of the crawl, in any spelling.", show_default=False)]
Server = Annotated[
    str | None,
    typer.Option(
        envvar="MIRRORSYNC_SERVER",
        metavar="URL",
        help="The service's address.",
        show_default=DEFAULT_SERVER,
        rich_help_panel="Service",
    ),
]
Token = Annotated[
    str | None,
    typer.Option(envvar="MIRRORSYNC_TOKEN", metavar="SECRET", help="An access token.", rich_help_panel="Service"),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
Limit = Annotated[int, typer.Option(min=1, help="The most rows to show.")]
State = Annotated[str | None, typer.Option(help="Only URLs that are new, active, failing, gone or paused.")]
Host = Annotated[str | None, typer.Option(help="Only the URLs of this host.")]


def connect(server: str | None, token: str | None) -> Client:
    """Make a client that retries little, so that a person soon hears that no service is running."""
    return Client(server, token, retries=2)


def parsed(flag: str, text: str, parse: Callable[[str], Value]) -> Value:
    try:
        return parse(text)
    except ValueError as error:
        raise CommandError(f"{flag} {error}") from None
