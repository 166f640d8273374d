"""Transactions on either engine, and the translation of its failures."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy import Connection, Engine, exc

from mirrorsync.store import engines
from mirrorsync.store.errors import StorageFull, Unavailable
from mirrorsync.store.fifo_lock import FifoLock

Row = tuple[Any, ...]

# Set for one transaction at a time, since behind PgBouncer a session belongs to nobody.
_POSTGRES_SETTINGS = (
    # A replica that stalls in a transaction loses its locks, and can commit nothing when it wakes.
    "SET LOCAL idle_in_transaction_session_timeout = '15s'; SET LOCAL lock_timeout = '30s';"
    # Every statement is written for an index. The planner's statistics lag far behind an import, so leave it no choice.
    "SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL enable_sort = off;"
    "SET LOCAL jit = off"
)


class Transaction:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.on_postgres = connection.dialect.name == "postgresql"

    def rows(self, sql: str, *parameters: object) -> list[Row]:
        """Run SQL whose parameters are marked `?`. The driver's own tuples cost half as much as SQLAlchemy's rows."""
        return self._run(sql, parameters)

    def table(self, name: str, index: str | None) -> str:
        """`name t`. SQLite takes `crawl_id` alone for selective, and would scan the crawl unless told the index."""
        return f"{name} t" if self.on_postgres or index is None else f"{name} t INDEXED BY {index}"

    def run_many(self, sql: str, parameters: Sequence[Row]) -> None:
        self._run(sql, list(parameters))

    def _run(self, sql: str, parameters: Row | list[Row]) -> list[Row]:
        with self.connection.exec_driver_sql(sql.replace("?", "%s") if self.on_postgres else sql, parameters) as result:
            if not result.returns_rows:
                return []
            try:
                return list(result.cursor.fetchall())
            except self.connection.dialect.loaded_dbapi.OperationalError as error:
                raise exc.OperationalError(sql, None, error) from error


def _begin(connection: Connection, begin: str) -> None:
    try:
        connection.exec_driver_sql(begin)
    except exc.DBAPIError as error:
        if not error.connection_invalidated:
            raise
        # The server has restarted since this connection was last used. Trying again opens a new one.
        connection.rollback()
        connection.exec_driver_sql(begin)


class Database:
    def __init__(self, url: str) -> None:
        self.url = engines.parse_url(url)
        self.on_postgres = self.url.get_backend_name() == "postgresql"
        if self.on_postgres:
            self._reader = self._writer = engines.postgres_engine(self.url)
        else:
            self._reader = engines.sqlite_engine(self.url, connections=8, cache_mebibytes=8)
            self._writer = engines.sqlite_engine(self.url, connections=1, cache_mebibytes=256)
        self._writer_lock = FifoLock()

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def read(self) -> AbstractContextManager[Transaction]:
        """One snapshot, which blocks no writer."""
        begin = f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; {_POSTGRES_SETTINGS}"
        return self._transaction(self._reader, begin if self.on_postgres else "BEGIN", nullcontext())

    def write(self) -> AbstractContextManager[Transaction]:
        if self.on_postgres:
            begin = f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED; {_POSTGRES_SETTINGS}"
            return self._transaction(self._writer, begin, nullcontext())
        return self._transaction(self._writer, "BEGIN IMMEDIATE", self._writer_lock.passed())

    def close(self) -> None:
        self._reader.dispose()
        self._writer.dispose()

    @contextmanager
    def _transaction(self, engine: Engine, begin: str, turn: AbstractContextManager[None]) -> Iterator[Transaction]:
        try:
            with turn, engine.connect() as connection:
                _begin(connection, begin)
                yield Transaction(connection)
                connection.commit()
        except exc.TimeoutError as error:
            raise Unavailable("Every database connection is busy.") from error
        except exc.DBAPIError as error:
            code = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "sqlite_errorname", "")
            cause = str(error.orig).partition("\n")[0]
            if code in ("53100", "SQLITE_FULL") or code.startswith("SQLITE_IOERR"):
                raise StorageFull(f"The database cannot write, and its disk may be full ({cause}).") from error
            passing = isinstance(error, exc.OperationalError) and code != "SQLITE_ERROR"
            # 25006 is a write to a standby, as happens for a moment during a failover.
            if passing or error.connection_invalidated or code == "25006":
                raise Unavailable(f"The database is not available ({cause}).") from error
            raise
