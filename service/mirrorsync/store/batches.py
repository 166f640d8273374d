"""Reading and writing a batch of one crawl's rows in one statement, whatever the size of the batch.

Each statement is written so that the index is its only plan. Keys travel as one array parameter.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import starmap
from operator import attrgetter
from typing import Any, Generic, TypeVar

import orjson
from sqlalchemy import Table
from sqlalchemy.dialects import postgresql

from mirrorsync.store.database import Row, Transaction

Record = TypeVar("Record")


def postgres_array(values: Sequence[Any], kind: str) -> object:
    """A PostgreSQL array. Numbers go as one literal, which is ten times quicker than the driver's own adapter."""
    return list(values) if kind in ("TEXT", "BYTEA") else "{" + orjson.dumps(values).decode()[1:-1] + "}"


def _marks(columns: Sequence[Row]) -> tuple[list[str], list[Row]]:
    """For each column `?`, or a literal if it is NULL, 0 or 1 throughout, as most are. Also the columns that vary."""
    marks, varying = [], []
    for values in columns:
        if values[0] in (None, 0, 1) and values.count(values[0]) == len(values):
            marks.append("NULL" if values[0] is None else f"{int(values[0])}")
        else:
            marks.append("?")
            varying.append(values)
    return marks, varying


def for_each_key(
    transaction: Transaction,
    table: str,
    columns: str,
    condition: str,
    keys: Sequence[int] | Sequence[str],
    *parameters: object,
) -> list[Row]:
    """The rows of `table`, named `t`, that meet `condition` for each key in turn, named `k.value`."""
    if not keys:
        return []
    if transaction.on_postgres:
        kind = "TEXT" if isinstance(keys[0], str) else "BIGINT"
        # OFFSET keeps the subquery from being flattened into a join that could scan the crawl.
        lookup = f"SELECT {columns} FROM {table} WHERE {condition} OFFSET 0"
        sql = f"SELECT found.* FROM unnest(?::{kind}[]) k(value), LATERAL ({lookup}) found"
        return transaction.rows(sql, postgres_array(keys, kind), *parameters)
    sql = f"SELECT {columns} FROM json_each(?) k CROSS JOIN {table} WHERE {condition}"
    return transaction.rows(sql, orjson.dumps(keys).decode(), *parameters)


@dataclass(frozen=True)
class QueueIndex:
    """An index on a crawl, a queue and a time."""

    table: str
    name: str
    queue: str
    time: str

    def fronts(
        self, transaction: Transaction, crawl_id: int, queues: Sequence[int], count: int, by: float
    ) -> list[Row]:
        """Queue, id and time of the first `count` rows in each queue, up to the time `by`."""
        table, columns = transaction.table(self.table, self.name), f"t.{self.queue}, t.id, t.{self.time}"
        front = f"t.crawl_id = ? AND t.{self.queue} = k.value AND t.{self.time} <= ? ORDER BY t.{self.time} LIMIT ?"
        if transaction.on_postgres or not queues:
            return for_each_key(transaction, table, columns, front, queues, crawl_id, by, count)
        # SQLite has no lateral join. Many queues are read for their heads alone, and only a few for more.
        if count > 1:
            sql = f"SELECT {columns} FROM {table} WHERE {front.replace('k.value', '?')}"
            return [row for queue in queues for row in transaction.rows(sql, crawl_id, queue, by, count)]
        head = ", ".join(f"(SELECT t.{column} FROM {table} WHERE {front})" for column in ("id", self.time))
        rows = transaction.rows(
            f"SELECT k.value, {head} FROM json_each(?) k", *[crawl_id, by, 1] * 2, str(list(queues))
        )
        return [row for row in rows if row[1] is not None]


class Records(Generic[Record]):
    """The rows of a table as dataclasses, whose first field is `id`."""

    def __init__(self, table: Table, kind: type[Record]) -> None:
        self.table, self.kind = table, kind
        self._names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
        self._kinds = [table.c[name].type.compile(postgresql.dialect()) for name in self._names]  # type: ignore[no-untyped-call]
        self._index_on = {index.columns[1].name: index.name for index in table.indexes if index.columns[1].name != "id"}
        self.columns = ", ".join(f"t.{name}" for name in self._names)
        self.row_of: Callable[[Record], Row] = attrgetter(*self._names)

    def build(self, rows: Iterable[Row]) -> list[Record]:
        return list(starmap(self.kind, rows))

    def fetch_rows(
        self, transaction: Transaction, crawl_id: int, keys: Sequence[int] | Sequence[str], by: str = "id"
    ) -> list[Row]:
        table = transaction.table(self.table.name, self._index_on.get(by))
        return for_each_key(transaction, table, self.columns, f"t.crawl_id = ? AND t.{by} = k.value", keys, crawl_id)

    def fetch(
        self, transaction: Transaction, crawl_id: int, keys: Sequence[int] | Sequence[str], by: str = "id"
    ) -> list[Record]:
        return self.build(self.fetch_rows(transaction, crawl_id, keys, by))

    def select_rows(
        self, transaction: Transaction, crawl_id: int, rest: str, *parameters: object, index: str | None = None
    ) -> list[Row]:
        sql = f"SELECT {self.columns} FROM {transaction.table(self.table.name, index)} WHERE t.crawl_id = ? {rest}"
        return transaction.rows(sql, crawl_id, *parameters)

    def select(
        self, transaction: Transaction, crawl_id: int, rest: str, *parameters: object, index: str | None = None
    ) -> list[Record]:
        return self.build(self.select_rows(transaction, crawl_id, rest, *parameters, index=index))

    def insert(self, transaction: Transaction, crawl_id: int, records: Iterable[Record]) -> None:
        self._insert(transaction, crawl_id, list(map(self.row_of, records)), "")

    def put(self, transaction: Transaction, crawl_id: int, records: Iterable[Record]) -> None:
        """Insert, or replace the row with the same id."""
        self._insert(transaction, crawl_id, list(map(self.row_of, records)), self._on_conflict(self._names[1:]))

    def save(self, transaction: Transaction, crawl_id: int, rows: Iterable[Row], stored: Mapping[int, Row]) -> None:
        """Write what differs from the `stored` rows."""
        added, before, after = [], [], []
        for row in rows:
            old = stored.get(row[0])
            if old is None:
                added.append(row)
            elif old != row:
                before.append(old)
                after.append(row)
        self._insert(transaction, crawl_id, added, "")
        if not after:
            return
        columns = list(zip(*after, strict=True))
        changed = [place for place, old in enumerate(zip(*before, strict=True)) if old != columns[place]]
        names = [self._names[place] for place in changed]
        if transaction.on_postgres:
            # An UPDATE joined to the batch would leave the planner free to scan the crawl. This form cannot.
            self._insert_columns(transaction, crawl_id, columns, self._on_conflict(names))
        else:
            marks, varying = _marks([columns[place] for place in changed])
            assignments = ", ".join(f"{name} = {mark}" for name, mark in zip(names, marks, strict=True))
            sql = f"UPDATE {self.table.name} SET {assignments} WHERE crawl_id = {crawl_id:d} AND id = ?"
            transaction.run_many(sql, list(zip(*varying, columns[0], strict=True)))

    def delete(self, transaction: Transaction, crawl_id: int, ids: Sequence[int]) -> None:
        if not ids:
            return
        name = self.table.name
        if transaction.on_postgres:
            sql = f"DELETE FROM {name} WHERE crawl_id = ? AND id = ANY(?::BIGINT[]) AND id BETWEEN ? AND ?"
            transaction.rows(sql, crawl_id, postgres_array(ids, "BIGINT"), min(ids), max(ids))
        else:
            transaction.run_many(
                f"DELETE FROM {name} WHERE crawl_id = ? AND id = ?", [(crawl_id, each) for each in ids]
            )

    @staticmethod
    def _on_conflict(names: Sequence[str]) -> str:
        return "ON CONFLICT (crawl_id, id) DO UPDATE SET " + ", ".join(f"{name} = excluded.{name}" for name in names)

    def _insert(self, transaction: Transaction, crawl_id: int, rows: Sequence[Row], on_conflict: str) -> None:
        if rows:
            self._insert_columns(transaction, crawl_id, list(zip(*rows, strict=True)), on_conflict)

    def _insert_columns(
        self, transaction: Transaction, crawl_id: int, columns: Sequence[Row], on_conflict: str
    ) -> None:
        into = f"INSERT INTO {self.table.name} (crawl_id, {', '.join(self._names)})"
        marks, varying = _marks(columns[1:])
        marks, varying = ["?", *marks], [columns[0], *varying]
        if not transaction.on_postgres:
            sql = f"{into} VALUES ({crawl_id:d}, {', '.join(marks)}) {on_conflict}"
            transaction.run_many(sql, list(zip(*varying, strict=True)))
            return
        values, names, kinds = [], [], []
        for name, kind, mark in zip(self._names, self._kinds, marks, strict=True):
            values.append(name if mark == "?" else f"CAST({mark} AS {kind})")
            if mark == "?":
                names.append(name)
                kinds.append(kind)
        arrays = ", ".join(f"{'%b' if kind in ('BYTEA', 'TEXT') else '?'}::{kind}[]" for kind in kinds)
        sql = f"{into} SELECT ?, {', '.join(values)} FROM unnest({arrays}) AS batch({', '.join(names)}) {on_conflict}"
        transaction.rows(sql, crawl_id, *map(postgres_array, varying, kinds))
