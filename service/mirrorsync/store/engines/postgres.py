"""PostgreSQL, also behind PgBouncer and with Citus. A batch travels as one array for each column."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import orjson
import psycopg
import sqlalchemy
from sqlalchemy import ARRAY, URL, BigInteger, ColumnElement, cast, event, exc, func, literal, select, true
from sqlalchemy.engine import ExceptionContext, ExecutionContext

from mirrorsync.store.engines import send_ahead
from mirrorsync.store.engines.base import (
    BatchColumn,
    Engine,
    Keys,
    Query,
    QueueIndex,
    Row,
    Transaction,
    cause_of,
    on_conflict,
)
from mirrorsync.store.errors import StorageFull, StoreError, Unavailable

# Each transaction sets these for itself, since PgBouncer may give the next one another session.
_SETTINGS = (
    # Citus passes the settings that follow on to its workers. Plain PostgreSQL ignores this one.
    "SET LOCAL citus.propagate_set_commands = 'local';"
    # A replica that stalls in a transaction loses its locks, and can commit nothing when it wakes.
    "SET LOCAL idle_in_transaction_session_timeout = '15s'; SET LOCAL lock_timeout = '30s';"
    # Some servers round floats to 15 digits, and a time would then differ from the one that was stored.
    "SET LOCAL extra_float_digits = 3;"
    # Every statement is written for an index. The planner's statistics lag far behind an import, so leave it no choice.
    "SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL enable_sort = off;"
    "SET LOCAL jit = off"
)
_BEGIN_READ = f"BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; {_SETTINGS}"
_BEGIN_WRITE = f"BEGIN ISOLATION LEVEL READ COMMITTED; {_SETTINGS}"

_SCHEMA_LOCK = 0x6D6972726F72  # Any number that no other application picks.
_DISK_FULL, _READ_ONLY = "53100", "25006"
# Citus reports these while its own connection stays open: a node that was lost, and one that timed out our session.
_NODE_LOST = ("XX000", "25P03")
_NOT_NUMBERS = ("TEXT", "BYTEA")
_UNCOUPLED = ("TEXT", "DOUBLE PRECISION")
_SEND_AHEAD = "send_ahead"


class PostgresTransaction(Transaction):
    for_update, skip_locked = "FOR UPDATE", "SKIP LOCKED"

    def _for_driver(self, sql: str) -> str:
        return sql.replace("?", "%s")

    def table(self, name: str, index: str | None) -> str:
        return f"{name} t"

    def for_each_key(self, sql: str, keys: Keys, *parameters: object) -> list[Row]:
        if not keys:
            return []
        key_type = "TEXT" if isinstance(keys[0], str) else "BIGINT"
        # OFFSET keeps the subquery from being flattened into a join that could scan the crawl.
        for_all = f"SELECT found.* FROM unnest(?::{key_type}[]) k(value), LATERAL ({sql} OFFSET 0) found"
        return self.rows(for_all, _array(keys, key_type), *parameters)

    def excluding(self, ids: Sequence[int]) -> tuple[str, Row]:
        return ("t.id <> ALL(?::BIGINT[])", (_array(ids, "BIGINT"),)) if ids else ("TRUE", ())

    def queue_fronts(
        self, index: QueueIndex, crawl_id: int, queues: Sequence[int], count: int, by: float, skipped: Sequence[int]
    ) -> list[Row]:
        queue, time, (is_other, others) = index.queue, index.time, self.excluding(skipped)
        sql = f"""
            SELECT front.*
            FROM unnest(?::BIGINT[]) k(value), LATERAL (
                SELECT {queue}, id, {time} FROM {index.table} t
                WHERE crawl_id = ? AND {queue} = k.value AND {time} <= ? AND {index.where} AND {is_other}
                ORDER BY {time}, id LIMIT ?
            ) front"""
        return self.rows(sql, _array(queues, "BIGINT"), crawl_id, by, *others, count)

    def insert(self, table: str, crawl_id: int, columns: Sequence[BatchColumn], replace: Sequence[str] = ()) -> None:
        values, sent = ["batch.id"], [columns[0]]
        for column in columns[1:]:
            if (constant := column.literal) is None:
                values.append(f"batch.{column.name}")
                sent.append(column)
            else:
                values.append(f"CAST({constant} AS {column.postgres_type})")
        # `%b` sends an array in binary.
        arrays = [f"{'%b' if each.postgres_type in _NOT_NUMBERS else '?'}::{each.postgres_type}[]" for each in sent]
        # With the id taken from the crawl's own row, Citus runs this on one shard, and commits in one phase.
        sql = f"""
            INSERT INTO {table} (crawl_id, {_names(columns)})
            SELECT crawls.crawl_id, {", ".join(values)}
            FROM crawls, unnest({", ".join(arrays)}) AS batch({_names(sent)})
            WHERE crawls.crawl_id = ? {on_conflict(replace)}"""
        parameters = (*(_array(each.values, each.postgres_type) for each in sent), crawl_id)
        self.connection.exec_driver_sql(self._for_driver(sql), parameters, {_SEND_AHEAD: True}).close()

    def update(self, table: str, crawl_id: int, columns: Sequence[BatchColumn], changed: Sequence[str]) -> None:
        # An UPDATE joined to the batch is a fifth quicker, but would leave the planner free to scan the crawl.
        # The rows exist, so no proposed row is stored. Its unchanged texts and floats need only pass the constraints.
        proposed = [
            each if each.name in changed or each.postgres_type not in _UNCOUPLED else each._replace(values=(1,))
            for each in columns
        ]
        self.insert(table, crawl_id, proposed, replace=changed)

    def delete(self, table: str, crawl_id: int, ids: Sequence[int]) -> None:
        sql = f"DELETE FROM {table} WHERE crawl_id = ? AND id = ANY(?::BIGINT[]) AND id BETWEEN ? AND ?"
        self.rows(sql, crawl_id, _array(ids, "BIGINT"), min(ids), max(ids))

    def look_up(self, query: Query, key: ColumnElement[int], ids: Sequence[int]) -> list[Row]:
        # The statement of `for_each_key`, composed.
        array = cast(literal(_array(ids, "BIGINT")), ARRAY(BigInteger))
        keys = func.unnest(array).table_valued("value").render_derived()
        found = query.where(key == keys.c.value).offset(0).lateral()
        return [tuple(row) for row in self.connection.execute(select(found).select_from(keys.join(found, true())))]

    def ignoring_case(self, ascii_text: ColumnElement[str]) -> ColumnElement[str]:
        return func.lower(ascii_text.collate("C"))  # It is quickest with no locale.

    def allow_scans(self) -> None:
        self.rows("SET LOCAL enable_sort = on; SET LOCAL enable_seqscan = on")

    def has_extension(self, name: str) -> bool:
        return bool(self.rows("SELECT 1 FROM pg_extension WHERE extname = ?", name))

    def begin_schema_change(self) -> None:
        # On Citus each worker's session is idle for as long as another node is at work.
        self.rows("""
            SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL lock_timeout = 0;
            SET LOCAL statement_timeout = 0""")
        self.allow_scans()
        self.rows("SELECT pg_advisory_xact_lock(?)", _SCHEMA_LOCK)


def _array(values: Sequence[Any], postgres_type: str) -> object:
    """Makes an array parameter. Numbers go as one literal, which is ten times quicker than the driver's adapter."""
    return list(values) if postgres_type in _NOT_NUMBERS else "{" + orjson.dumps(values).decode()[1:-1] + "}"


def _names(columns: Sequence[BatchColumn]) -> str:
    return ", ".join(column.name for column in columns)


class PostgresEngine(Engine):
    def __init__(self, url: URL) -> None:
        self._pool = sqlalchemy.create_engine(
            url, pool_size=8, max_overflow=12, hide_parameters=True, connect_args=_connection_options(url)
        )
        event.listen(self._pool, "handle_error", _leave_standby)
        for statement in ("do_execute", "do_executemany"):
            event.listen(self._pool, statement, _take_turn)

    def read(self) -> AbstractContextManager[Transaction]:
        return self._transaction(_BEGIN_READ)

    def write(self) -> AbstractContextManager[Transaction]:
        return self._transaction(_BEGIN_WRITE)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Transaction]:
        with self._pool.connect() as connection:
            try:
                connection.exec_driver_sql(begin)
            except exc.DBAPIError as error:
                if not error.connection_invalidated:
                    raise
                # The server has restarted since this connection was last used. Trying again opens a new one.
                connection.rollback()
                connection.exec_driver_sql(begin)
            driver: Any = connection.connection.driver_connection
            try:
                yield PostgresTransaction(connection)
                if send_ahead.is_under_way(driver):
                    connection.exec_driver_sql("")  # Waits for it, and has its error treated like any other.
            except BaseException:
                with suppress(psycopg.Error):
                    send_ahead.finish(driver)
                raise
            connection.commit()

    def check_writable(self) -> None:
        with self.write() as transaction:
            transaction.rows("DELETE FROM alembic_version WHERE false")

    def explain(self, error: exc.DBAPIError) -> StoreError | None:
        if _sqlstate(error.orig) == _DISK_FULL:
            return StorageFull.because(cause_of(error))
        if (
            error.connection_invalidated
            or isinstance(error, exc.OperationalError)
            or _sqlstate(error.orig) in _NODE_LOST
        ):
            return Unavailable.because(cause_of(error))
        return None

    def close(self) -> None:
        self._pool.dispose()


def _connection_options(url: URL) -> dict[str, object]:
    """Returns our defaults for the options that the URL does not set."""
    defaults: dict[str, object] = {
        # Give up soon on a server that has vanished.
        "connect_timeout": 5,
        "tcp_user_timeout": 10_000,
        "keepalives_idle": 5,
        "keepalives_interval": 2,
    }
    if "," in ",".join(url.normalized_query.get("host", ())):
        defaults["target_session_attrs"] = "read-write"
    # Prepared statements do not survive PgBouncer in transaction mode. Our own BEGIN saves the driver's round trip.
    fixed = {"prepare_threshold": None, "autocommit": True}
    return {name: value for name, value in defaults.items() if name not in url.query} | fixed


def _take_turn(cursor: psycopg.Cursor[Any], sql: str, parameters: Any, context: ExecutionContext | None) -> bool:
    """Runs before each statement. Says whether it has sent the statement, which SQLAlchemy then leaves alone."""
    send_ahead.finish(cursor.connection)
    if ahead := bool(context and context.execution_options.get(_SEND_AHEAD)):
        send_ahead.send(cursor.connection, sql, parameters)
    return ahead


def _leave_standby(context: ExceptionContext) -> None:
    """Drops every pooled connection once a write is refused. After a failover, new ones lead to the primary."""
    if _sqlstate(context.original_exception) == _READ_ONLY:
        context.is_disconnect = True


def _sqlstate(error: BaseException | None) -> str | None:
    return getattr(error, "sqlstate", None)
