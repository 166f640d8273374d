"""Brings a database to the schema of this release, and distributes it on Citus."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import takewhile
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import exc

from mirrorsync.store import citus
from mirrorsync.store.database import Database, Transaction
from mirrorsync.store.engines.base import cause_of
from mirrorsync.store.errors import StoreError, Unavailable

_DEADLOCKS_TOLERATED = 5

log = logging.getLogger(__name__)


def migrate(database: Database) -> None:
    """Runs the missing migrations. A table that they add or rebuild in a distributed database is distributed too."""
    with _changing_schema(database, "be set up", "MirrorSync needs one of its own.") as transaction:
        revision = MigrationContext.configure(transaction.connection).get_current_revision()
        if revision is not None and revision not in _known_revisions():
            raise StoreError(
                f"The database was written by a newer release of MirrorSync (schema {revision!r}; this release "
                f"knows up to {_known_revisions()[0]!r}). Upgrade MirrorSync, or restore a backup."
            )
        if revision not in (None, _known_revisions()[0]):
            log.info("Migrating the database from schema %s. A large one takes minutes.", revision)
        before = citus.layout(transaction)
        config = _config()
        config.attributes["connection"] = transaction.connection
        if not (before and before.distributed):
            command.upgrade(config, "head")
            return
        # One by one, since a migration may join a table that an earlier one added with those that are distributed.
        for each in reversed(list(takewhile(lambda known: known != revision, _known_revisions()))):
            command.upgrade(config, each)
            # A table that was local before may be large, and the operator chooses when to copy it.
            citus.distribute(transaction, citus.layout(transaction) or before, leaving=before.local)


def is_migrated(database: Database) -> bool:
    with database.read() as transaction:
        return transaction.rows("SELECT version_num FROM alembic_version") == [(_known_revisions()[0],)]


def distribute(database: Database) -> list[str]:
    """Migrates a Citus database, and distributes the tables that are still local. Returns their names."""
    with database.read() as transaction:
        _layout_with_workers(transaction)
    migrate(database)
    for _ in range(_DEADLOCKS_TOLERATED):
        try:
            return _distribute_once(database)
        except Unavailable as error:
            # A running service takes its tables' locks in another order.
            if "deadlock" not in str(error):
                raise
    return _distribute_once(database)


def _distribute_once(database: Database) -> list[str]:
    with _changing_schema(database, "be distributed", "Nothing was changed.") as transaction:
        return citus.distribute(transaction, _layout_with_workers(transaction))


def tables_left_local(database: Database) -> list[str]:
    """Names the tables that a Citus cluster should have distributed and has not, as after `pg_restore`."""
    with database.read() as transaction:
        layout = citus.layout(transaction)
    return layout.local if layout and (layout.distributed or layout.workers) else []


def _layout_with_workers(transaction: Transaction) -> citus.Layout:
    if (layout := citus.layout(transaction)) is None:
        raise StoreError("The database has no Citus. It must be on PostgreSQL, with CREATE EXTENSION citus run in it.")
    if not (layout.workers or layout.distributed):
        raise StoreError("The database has no worker nodes. Add each with SELECT citus_add_node('HOST', PORT).")
    return layout


@contextmanager
def _changing_schema(database: Database, purpose: str, advice: str) -> Iterator[Transaction]:
    """Opens one transaction for the whole change, so that replicas can start at once and a failure changes nothing."""
    try:
        with database.write() as transaction:
            transaction.begin_schema_change()
            yield transaction
    except exc.DBAPIError as error:
        raise StoreError(f"The database cannot {purpose} ({cause_of(error)}). {advice}") from error


def _config() -> Config:
    package = Path(__file__).parent.parent
    in_wheel, in_checkout = package / "migrations", package.parent.parent / "migrations"
    config = Config()
    config.set_main_option("script_location", str(in_wheel if in_wheel.is_dir() else in_checkout).replace("%", "%%"))
    return config


@cache
def _known_revisions() -> list[str]:
    """Lists the migrations, the newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]
