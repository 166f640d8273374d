"""SQLite: one writer and several readers on a file. A batch of keys travels as one JSON array."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import orjson
import sqlalchemy
from sqlalchemy import URL, ColumnElement, event, exc, func, select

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
from mirrorsync.store.fifo_lock import FifoLock

_OLDEST_VERSION = (3, 35)  # The first with RETURNING and DROP COLUMN.


class SqliteTransaction(Transaction):
    for_update = ""  # There is only one writer.

    def _for_driver(self, sql: str) -> str:
        return sql

    def table(self, name: str, index: str | None) -> str:
        # The planner takes `crawl_id` alone for selective, and would scan the crawl unless told the index.
        return f"{name} t" if index is None else f"{name} t INDEXED BY {index}"

    def for_each_key(self, sql: str, keys: Keys, *parameters: object) -> list[Row]:
        if not keys:
            return []
        # CROSS JOIN makes the keys the outer loop.
        return self.rows(sql.replace("FROM", "FROM json_each(?) k CROSS JOIN", 1), _json(keys), *parameters)

    def for_each_key_at_once(self, sql: str, keys: Keys, *parameters: object) -> Sequence[Sequence[Any]]:
        columns, _, source = sql.partition("SELECT")[2].partition("FROM")
        # As one row, since the driver takes the interpreter's lock for each, which holds up the thread that writes.
        found = self.for_each_key(f"SELECT json_group_array(json_array({columns})) FROM {source}", keys, *parameters)
        return orjson.loads(found[0][0]) if found else []

    def excluding(self, ids: Sequence[int]) -> tuple[str, Row]:
        return ("t.id NOT IN (SELECT value FROM json_each(?))", (_json(ids),)) if ids else ("TRUE", ())

    def queue_fronts(
        self, index: QueueIndex, crawl_id: int, queues: Sequence[int], count: int, by: float, skipped: Sequence[int]
    ) -> list[Row]:
        # There is no lateral join. Many queues are read for their first row alone, and only a few for more.
        table, queue, time = self.table(index.table, index.name), index.queue, index.time
        is_other, others = self.excluding(skipped)
        where, limits = f"{index.where} AND {is_other}", (by, *others)
        if count > 1:
            sql = f"""
                SELECT {queue}, id, {time} FROM {table}
                WHERE crawl_id = ? AND {queue} = ? AND {time} <= ? AND {where} ORDER BY {time}, id LIMIT ?"""
            return [row for each in queues for row in self.rows(sql, crawl_id, each, *limits, count)]
        sql = f"""
            SELECT k.value,
                (SELECT t.id FROM {table}
                 WHERE t.crawl_id = ? AND t.{queue} = k.value AND t.{time} <= ? AND {where}
                 ORDER BY t.{time}, t.id LIMIT 1),
                (SELECT t.{time} FROM {table}
                 WHERE t.crawl_id = ? AND t.{queue} = k.value AND t.{time} <= ? AND {where}
                 ORDER BY t.{time}, t.id LIMIT 1)
            FROM json_each(?) k"""
        return [row for row in self.rows(sql, *(crawl_id, *limits) * 2, _json(queues)) if row[1] is not None]

    def insert(self, table: str, crawl_id: int, columns: Sequence[BatchColumn], replace: Sequence[str] = ()) -> None:
        marks, sent = _marks(columns[1:])
        sql = f"""
            INSERT INTO {table} (crawl_id, {", ".join(column.name for column in columns)})
            VALUES ({", ".join([f"{crawl_id:d}", "?", *marks])}) {on_conflict(replace)}"""
        self.run_many(sql, list(zip(columns[0].values, *sent, strict=True)))

    def update(self, table: str, crawl_id: int, columns: Sequence[BatchColumn], changed: Sequence[str]) -> None:
        written = [column for column in columns if column.name in changed]
        marks, sent = _marks(written)
        assignments = ", ".join(f"{column.name} = {mark}" for column, mark in zip(written, marks, strict=True))
        sql = f"UPDATE {table} SET {assignments} WHERE crawl_id = {crawl_id:d} AND id = ?"
        self.run_many(sql, list(zip(*sent, columns[0].values, strict=True)))

    def delete(self, table: str, crawl_id: int, ids: Sequence[int]) -> None:
        self.run_many(f"DELETE FROM {table} WHERE crawl_id = ? AND id = ?", [(crawl_id, each) for each in ids])

    def look_up(self, query: Query, key: ColumnElement[int], ids: Sequence[int]) -> list[Row]:
        wanted = select(func.json_each(_json(ids)).table_valued("value"))
        return [tuple(row) for row in self.connection.execute(query.where(key.in_(wanted)))]

    def ignoring_case(self, ascii_text: ColumnElement[str]) -> ColumnElement[str]:
        return ascii_text  # LIKE ignores the case of ASCII letters already.

    def allow_scans(self) -> None:
        """They are always allowed."""

    def has_extension(self, name: str) -> bool:
        return False

    def begin_schema_change(self) -> None:
        """A transaction that writes is the only one already, and has no time limit."""


def _json(keys: Keys) -> str:
    return orjson.dumps(keys).decode()


def _marks(columns: Sequence[BatchColumn]) -> tuple[list[str], list[Row]]:
    """Returns a literal or `?` for each column, and the values for each `?`."""
    marks = [column.literal or "?" for column in columns]
    return marks, [column.values for column, mark in zip(columns, marks, strict=True) if mark == "?"]


class SqliteEngine(Engine):
    def __init__(self, url: URL) -> None:
        _check_library()
        self._readers = _pool(url, connections=8, cache_mebibytes=8)
        self._writer = _pool(url, connections=1, cache_mebibytes=256)
        self._writer_lock = FifoLock()

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        with self._readers.begin() as connection:
            connection.exec_driver_sql("BEGIN")
            yield SqliteTransaction(connection)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        with self._writer_lock.held(), self._writer.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield SqliteTransaction(connection)

    def check_writable(self) -> None:
        """A file has no standby."""

    def explain(self, error: exc.DBAPIError) -> StoreError | None:
        code = getattr(error.orig, "sqlite_errorname", "")
        if code == "SQLITE_FULL" or code.startswith("SQLITE_IOERR"):
            return StorageFull.because(cause_of(error))
        if error.connection_invalidated or (isinstance(error, exc.OperationalError) and code != "SQLITE_ERROR"):
            return Unavailable.because(cause_of(error))
        return None

    def close(self) -> None:
        self._readers.dispose()
        self._writer.dispose()


def _check_library() -> None:
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            has_json = connection.execute("SELECT json_valid('[]')").fetchone() == (1,)
        except sqlite3.OperationalError:
            has_json = False
    if sqlite3.sqlite_version_info < _OLDEST_VERSION or not has_json:
        raise StoreError(
            f"This Python has SQLite {sqlite3.sqlite_version}{'' if has_json else ' with no JSON functions'}. "
            f"MirrorSync needs {_OLDEST_VERSION[0]}.{_OLDEST_VERSION[1]} or later, with JSON. "
            "Use a Python with a newer SQLite, or PostgreSQL."
        )


def _pool(url: URL, connections: int, cache_mebibytes: int) -> sqlalchemy.Engine:
    # With no isolation level the driver begins nothing by itself, which leaves BEGIN IMMEDIATE to us.
    options = {"isolation_level": None, "timeout": 30, "check_same_thread": False}
    pool = sqlalchemy.create_engine(
        url, pool_size=connections, max_overflow=0, connect_args=options, hide_parameters=True
    )

    @event.listens_for(pool, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.executescript(f"""
            -- A batch dirties one page for each row, so half the usual page halves what a commit writes.
            PRAGMA page_size = 2048;
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            PRAGMA temp_store = MEMORY;
            -- Batches rewrite the same pages often, and a longer log copies each of them back once.
            PRAGMA wal_autocheckpoint = 32000;
            PRAGMA journal_size_limit = 134217728;
            PRAGMA cache_size = -{cache_mebibytes * 1024}""")

    return pool
