"""`mirrorsync serve`."""

import os
from functools import partial
from typing import Annotated

import typer

from mirrorsync.logs import LogFormat, configure


def serve(
    database: Annotated[
        str,
        typer.Option(envvar="MIRRORSYNC_DATABASE", metavar="URL", help="A SQLAlchemy URL, for SQLite or PostgreSQL."),
    ] = "sqlite:///mirrorsync.db",
    host: Annotated[
        str,
        typer.Option(envvar="MIRRORSYNC_LISTEN", help="The address to listen on. Beyond loopback it needs a token."),
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[
        int,
        typer.Option(
            min=1, max=64, envvar="MIRRORSYNC_WORKERS", metavar="N", help="The processes that serve the port."
        ),
    ] = 1,
    log_format: Annotated[LogFormat, typer.Option(envvar="MIRRORSYNC_LOG_FORMAT")] = "text",
    log_requests: Annotated[bool, typer.Option("--log-requests", help="Log a line for every request.")] = False,
    allow_private_receivers: Annotated[
        bool,
        typer.Option(
            "--allow-private-receivers",
            envvar="MIRRORSYNC_ALLOW_PRIVATE_RECEIVERS",
            help="Let notifications go to this machine and its network.",
        ),
    ] = False,
) -> None:
    """Run the service. MIRRORSYNC_ADMIN_TOKEN sets its first token."""
    from mirrorsync import server, supervisor

    configure(log_format, log_requests)
    admin_token = os.environ.get("MIRRORSYNC_ADMIN_TOKEN", "").strip() or None
    try:
        if workers == 1:
            server.serve(database, host, port, admin_token, allow_private_receivers=allow_private_receivers)
        else:
            logs = partial(configure, log_format, log_requests)
            supervisor.serve(
                supervisor.Options(database, host, port, admin_token, allow_private_receivers, logs), workers
            )
    except server.CannotStart as error:
        server.log.error("%s", error)
        raise typer.Exit(1) from None
