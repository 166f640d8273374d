"""What the store needs of a database engine. SQL that both engines read alike is written where it is used."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

from sqlalchemy import ColumnElement, Connection, Select, exc

from mirrorsync.store.errors import StoreError

Row: TypeAlias = tuple[Any, ...]
Keys: TypeAlias = Sequence[int] | Sequence[str]
Query: TypeAlias = Select[*tuple[Any, ...]]


class BatchColumn(NamedTuple):
    """One column's values, for each row of a batch."""

    name: str
    postgres_type: str
    values: Row

    @property
    def literal(self) -> str | None:
        """`NULL`, `0` or `1` if that is every value, as it often is. Such a column need not be sent."""
        first = self.values[0]
        if first in (None, 0, 1) and self.values.count(first) == len(self.values):
            return "NULL" if first is None else str(int(first))
        return None


@dataclass(frozen=True)
class QueueIndex:
    """An index on `(crawl_id, queue, time, id)`, which keeps each queue in the same order on every engine."""

    table: str
    name: str
    queue: str
    time: str
    where: str = "TRUE"
    """The condition of a partial index."""

    def fronts(
        self,
        transaction: "Transaction",
        crawl_id: int,
        queues: Sequence[int],
        count: int,
        by: float,
        skipped: Sequence[int] = (),
    ) -> list[Row]:
        """Reads the queue, id and time of the first `count` rows in each queue, up to the time `by`."""
        return transaction.queue_fronts(self, crawl_id, queues, count, by, skipped) if queues else []


class Transaction(ABC):
    """An open transaction. Each statement on a batch is written so that an index is its only plan."""

    for_update: ClassVar[str]
    skip_locked: ClassVar[str] = ""
    """Ends a SELECT that locks its rows."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def rows(self, sql: str, *parameters: object) -> list[Row]:
        """Runs SQL whose parameters are marked `?`, and returns its rows."""
        return self._run(sql, parameters)

    def run_many(self, sql: str, parameters: Sequence[Row]) -> None:
        """Runs a statement once for each row of parameters."""
        self._run(sql, list(parameters))

    def _run(self, sql: str, parameters: Row | list[Row]) -> list[Row]:
        with self.connection.exec_driver_sql(self._for_driver(sql), parameters) as result:
            if not result.returns_rows:
                return []
            try:
                # The driver's own tuples cost half as much as SQLAlchemy's rows.
                return list(result.cursor.fetchall())
            except self.connection.dialect.loaded_dbapi.OperationalError as error:
                raise exc.OperationalError(sql, None, error) from error

    @abstractmethod
    def _for_driver(self, sql: str) -> str:
        """Marks the parameters as the driver wants them."""

    @abstractmethod
    def table(self, name: str, index: str | None) -> str:
        """Names a table as `t` for a FROM clause, to be read through `index`. In `psql`, write `name t` for it."""

    @abstractmethod
    def for_each_key(self, sql: str, keys: Keys, *parameters: object) -> list[Row]:
        """Runs a SELECT for each key, which it calls `k.value`, in one statement. Returns all their rows.

        Its list of columns holds no parameter and no subquery, and it has no ORDER BY or LIMIT of its own.
        """

    def for_each_key_at_once(self, sql: str, keys: Keys, *parameters: object) -> Sequence[Sequence[Any]]:
        """Does what `for_each_key` does, but is quicker beside a writer. The columns must be integers or text."""
        return self.for_each_key(sql, keys, *parameters)

    @abstractmethod
    def excluding(self, ids: Sequence[int]) -> tuple[str, Row]:
        """Makes the condition that the id of the table `t` is none of these, and its parameters."""

    @abstractmethod
    def queue_fronts(
        self, index: QueueIndex, crawl_id: int, queues: Sequence[int], count: int, by: float, skipped: Sequence[int]
    ) -> list[Row]:
        """See `QueueIndex.fronts`."""

    @abstractmethod
    def insert(self, table: str, crawl_id: int, columns: Sequence[BatchColumn], replace: Sequence[str] = ()) -> None:
        """Inserts rows of an existing crawl. Where an id is taken, that row gets the columns named in `replace`.

        The first column is `id`.
        """

    @abstractmethod
    def update(self, table: str, crawl_id: int, columns: Sequence[BatchColumn], changed: Sequence[str]) -> None:
        """Writes the `changed` columns of existing rows. `columns` holds the whole rows, with `id` first."""

    @abstractmethod
    def delete(self, table: str, crawl_id: int, ids: Sequence[int]) -> None:
        """Deletes rows by id."""

    @abstractmethod
    def look_up(self, query: Query, key: ColumnElement[int], ids: Sequence[int]) -> list[Row]:
        """Runs a composed query for the rows whose `key` is among `ids`, one by one through the index, in no order."""

    @abstractmethod
    def ignoring_case(self, ascii_text: ColumnElement[str]) -> ColumnElement[str]:
        """Prepares a column for LIKE with a pattern in lower case."""

    @abstractmethod
    def allow_scans(self) -> None:
        """Lets the rest of the transaction scan and sort, for a query that no index serves."""

    @abstractmethod
    def has_extension(self, name: str) -> bool:
        """Says whether a PostgreSQL extension is installed in the database."""

    @abstractmethod
    def begin_schema_change(self) -> None:
        """Waits for any other process that is changing the schema, and lifts the transaction's time limits."""


class Engine(ABC):
    """The connections to one database."""

    @abstractmethod
    def read(self) -> AbstractContextManager[Transaction]:
        """Opens a transaction that reads one snapshot, and blocks no writer."""

    @abstractmethod
    def write(self) -> AbstractContextManager[Transaction]:
        """Opens a transaction that commits durably, unless its block raises."""

    @abstractmethod
    def check_writable(self) -> None:
        """Raises a driver's error if the database would refuse a write. It waits for no other writer."""

    @abstractmethod
    def explain(self, error: exc.DBAPIError) -> StoreError | None:
        """Says what a driver's error means to the operator. None stands for a fault in our own SQL."""

    @abstractmethod
    def close(self) -> None:
        """Closes the connections."""


def on_conflict(replace: Sequence[str]) -> str:
    """The clause that makes an INSERT write these columns to a row that exists."""
    assignments = ", ".join(f"{name} = excluded.{name}" for name in replace)
    return f"ON CONFLICT (crawl_id, id) DO UPDATE SET {assignments}" if replace else ""


def cause_of(error: exc.DBAPIError) -> str:
    """The first line of the driver's message."""
    return str(error.orig).partition("\n")[0]
