"""SQLAlchemy engines, set up for SQLite and for PostgreSQL."""

import sqlite3
from importlib.util import find_spec

from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from mirrorsync.store.errors import StoreError

_EXAMPLES = "sqlite:///mirrorsync.db or postgresql://user:password@host/database"


def parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise StoreError(f"The database must be given as a URL, such as {_EXAMPLES}.") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if find_spec("psycopg") is None:
            raise StoreError("PostgreSQL needs its driver. Install MirrorSync with the extra `postgres`.")
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise StoreError(f"Only SQLite and PostgreSQL are supported. Use {_EXAMPLES}.")
    if url.database in (None, "", ":memory:"):
        raise StoreError("SQLite needs a file, such as sqlite:///mirrorsync.db. A database in memory would lose all.")
    return url.set(drivername="sqlite")


def sqlite_engine(url: URL, connections: int, cache_mebibytes: int) -> Engine:
    # With no isolation level the driver begins nothing by itself, which leaves BEGIN IMMEDIATE to us.
    options = {"isolation_level": None, "timeout": 30, "check_same_thread": False}
    engine = create_engine(url, pool_size=connections, max_overflow=0, connect_args=options, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.executescript(
            # A batch dirties one page for each row, so half the usual page halves what a commit writes.
            "PRAGMA page_size = 2048; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY;"
            # Batches rewrite the same pages often, and a longer log copies each of them back once.
            "PRAGMA wal_autocheckpoint = 32000; PRAGMA journal_size_limit = 134217728;"
            f"PRAGMA cache_size = -{cache_mebibytes * 1024}"
        )

    return engine


def postgres_engine(url: URL) -> Engine:
    # Give up soon on a server that has vanished. The URL may say otherwise.
    patience = {"connect_timeout": 5, "tcp_user_timeout": 10_000, "keepalives_idle": 5, "keepalives_interval": 2}
    options = {name: value for name, value in patience.items() if name not in url.query}
    return create_engine(
        url,
        pool_size=8,
        max_overflow=12,
        hide_parameters=True,
        # Prepared statements do not survive PgBouncer in transaction mode.
        connect_args={**options, "prepare_threshold": None},
    )
