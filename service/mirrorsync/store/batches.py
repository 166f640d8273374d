"""Reads and writes a batch of one crawl's rows as dataclasses, in a fixed number of statements."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import starmap
from typing import Generic, TypeVar

from sqlalchemy import Table
from sqlalchemy.dialects import postgresql

from mirrorsync.store.engines.base import BatchColumn, Keys, Row, Transaction

Record = TypeVar("Record")


class Records(Generic[Record]):
    """The rows of a table as dataclasses, whose first field is `id`. A row is the tuple of a record's fields."""

    def __init__(self, table: Table, kind: type[Record]) -> None:
        self.table, self.kind = table, kind
        self._names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
        self._types = [table.c[name].type.compile(postgresql.dialect()) for name in self._names]  # type: ignore[no-untyped-call]
        self._index_on = {index.columns[1].name: index.name for index in table.indexes if index.columns[1].name != "id"}
        self.columns = ", ".join(f"t.{name}" for name in self._names)
        # Compiled, as `dataclasses` does, since that reads a wide record about twice as fast as `attrgetter`.
        self.row_of: Callable[[Record], Row] = eval(f"lambda t: ({self.columns},)")

    def build(self, rows: Iterable[Sequence[object]]) -> list[Record]:
        """Makes a record of each row."""
        return list(starmap(self.kind, rows))

    def fetch_rows(self, transaction: Transaction, crawl_id: int, keys: Keys, by: str = "id") -> list[Row]:
        """Reads the rows whose indexed column `by` is among the keys."""
        table = transaction.table(self.table.name, self._index_on.get(by))
        sql = f"SELECT {self.columns} FROM {table} WHERE t.crawl_id = ? AND t.{by} = k.value"
        return transaction.for_each_key(sql, keys, crawl_id)

    def fetch(self, transaction: Transaction, crawl_id: int, keys: Keys, by: str = "id") -> list[Record]:
        return self.build(self.fetch_rows(transaction, crawl_id, keys, by))

    def after(self, transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[Record]:
        """Reads the next rows in the order of their ids."""
        sql = f"SELECT {self.columns} FROM {self.table.name} t WHERE crawl_id = ? AND id > ? ORDER BY id LIMIT ?"
        return self.read(transaction, sql, crawl_id, after, limit)

    def read(self, transaction: Transaction, sql: str, *parameters: object) -> list[Record]:
        """Runs a statement that selects `columns`, and makes a record of each row."""
        return self.build(transaction.rows(sql, *parameters))

    def insert(self, transaction: Transaction, crawl_id: int, records: Iterable[Record]) -> None:
        if rows := list(map(self.row_of, records)):
            transaction.insert(self.table.name, crawl_id, self._columns_of(rows))

    def put(self, transaction: Transaction, crawl_id: int, records: Iterable[Record]) -> None:
        """Inserts each record, or replaces the row with its id."""
        if rows := list(map(self.row_of, records)):
            transaction.insert(self.table.name, crawl_id, self._columns_of(rows), replace=self._names[1:])

    def save(self, transaction: Transaction, crawl_id: int, rows: Iterable[Row], stored: Mapping[int, Row]) -> None:
        """Writes the rows and the columns that differ from `stored`, which holds the rows as they were read, by id."""
        added, before, after = [], [], []
        for row in rows:
            old = stored.get(row[0])
            if old is None:
                added.append(row)
            elif old != row:
                before.append(old)
                after.append(row)
        if added:
            transaction.insert(self.table.name, crawl_id, self._columns_of(added))
        if after:
            columns, old_values = self._columns_of(after), zip(*before, strict=True)
            changed = [column.name for column, old in zip(columns, old_values, strict=True) if column.values != old]
            transaction.update(self.table.name, crawl_id, columns, changed)

    def delete(self, transaction: Transaction, crawl_id: int, ids: Sequence[int]) -> None:
        if ids:
            transaction.delete(self.table.name, crawl_id, ids)

    def _columns_of(self, rows: Sequence[Row]) -> list[BatchColumn]:
        return list(starmap(BatchColumn, zip(self._names, self._types, zip(*rows, strict=True), strict=True)))
