"""`mirrorsync distribute`."""

from contextlib import closing
from typing import Annotated

import typer

from mirrorsync.cli.output import CommandError


def distribute(
    database: Annotated[
        str, typer.Option(envvar="MIRRORSYNC_DATABASE", metavar="URL", help="The database on the Citus coordinator.")
    ],
) -> None:
    """Spread the crawls over the nodes of a Citus cluster. It is safe to run again."""
    from mirrorsync.store import migration
    from mirrorsync.store.database import Database
    from mirrorsync.store.errors import StoreError

    if database.startswith("sqlite"):
        raise CommandError("SQLite cannot be distributed. Give --database the URL of a Citus coordinator.")
    try:
        with closing(Database(database)) as opened:
            names = migration.distribute(opened)
    except StoreError as error:
        raise CommandError(str(error)) from None
    print(f"Distributed {', '.join(names)}." if names else "Every table was distributed already.")
