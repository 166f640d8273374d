"""Bringing a database to the schema of this release."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import exc

from mirrorsync.store.database import Database
from mirrorsync.store.errors import StoreError


def _config() -> Config:
    package = Path(__file__).parent.parent
    in_wheel, in_checkout = package / "migrations", package.parent.parent / "migrations"
    config = Config()
    config.set_main_option("script_location", str(in_wheel if in_wheel.is_dir() else in_checkout).replace("%", "%%"))
    return config


@cache
def _known_revisions() -> list[str]:
    """The newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def migrate(database: Database) -> None:
    """All in one transaction, so that replicas can start at once and a failure leaves the database as it was."""
    try:
        with database.write() as transaction:
            transaction.begin_schema_change()
            revision = MigrationContext.configure(transaction.connection).get_current_revision()
            if revision is not None and revision not in _known_revisions():
                raise StoreError(
                    f"The database was written by a newer release of MirrorSync (schema {revision!r}; this release "
                    f"knows up to {_known_revisions()[0]!r}). Upgrade MirrorSync, or restore a backup."
                )
            config = _config()
            config.attributes["connection"] = transaction.connection
            command.upgrade(config, "head")
    except exc.DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise StoreError(f"The database cannot be set up ({cause}). MirrorSync needs one of its own.") from error


def is_migrated(database: Database) -> bool:
    with database.read() as transaction:
        return transaction.rows("SELECT version_num FROM alembic_version") == [(_known_revisions()[0],)]
