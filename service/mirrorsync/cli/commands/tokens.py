"""`mirrorsync tokens`: manages tokens through the service, or directly in its database."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from mirrorsync.cli.options.common import AsJson, Server, Token, connect
from mirrorsync.cli.output import moment, safe, say, show_json, show_table
from mirrorsync.client import Client

if TYPE_CHECKING:
    from mirrorsync.cli.offline_tokens import OfflineTokens

app = typer.Typer(no_args_is_help=True, help="Create, list and revoke access tokens.")

Database = Annotated[str | None, typer.Option(metavar="URL", help="Work on this database, with no service or token.")]


class Role(StrEnum):
    ADMIN = "admin"
    WORKER = "worker"
    READER = "reader"


@contextmanager
def _token_manager(database: str | None, server: str | None, token: str | None) -> Iterator["Client | OfflineTokens"]:
    if database is None:
        with connect(server, token) as client:
            yield client
    else:
        from mirrorsync.cli.offline_tokens import open_offline_tokens

        with open_offline_tokens(database) as offline:
            yield offline


@app.command()
def create(
    role: Annotated[Role, typer.Argument(help="What the token may do.")],
    crawl: Annotated[str | None, typer.Option(help="Limit the token to this crawl.")] = None,
    name: Annotated[str | None, typer.Option(help="A note on who holds it.")] = None,
    database: Database = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Create a token, and print its secret this once."""
    with _token_manager(database, server, token) as manager:
        created = manager.create_token(role.value, crawl=crawl, name=name)
    if as_json:
        show_json(created)
    else:
        print(created["secret"])
        say(f"Created the {role} token {created['id']}. Keep its secret, which is not shown again.")


@app.command("list")
def list_tokens(database: Database = None, as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """List the tokens, without their secrets."""
    with _token_manager(database, server, token) as manager:
        found = list(manager.tokens())
    if as_json:
        show_json(found)
    else:
        rows = [(each["id"], each["role"], each["crawl"], moment(each["created_at"]), each["name"]) for each in found]
        show_table(("ID", "ROLE", "CRAWL", "CREATED (UTC)", "NAME"), rows)


@app.command()
def revoke(
    token_id: Annotated[str, typer.Argument(metavar="ID", help="From `mirrorsync tokens list`.")],
    database: Database = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """End a token's access."""
    with _token_manager(database, server, token) as manager:
        manager.revoke_token(token_id)
    if as_json:
        show_json({"deleted": True})
    else:
        print(f"Revoked {safe(token_id)}.")
