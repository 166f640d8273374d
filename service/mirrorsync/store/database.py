"""A database on either engine: its transactions, with the driver's errors turned into ours."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from mirrorsync.store.engines import engine_for, parse_url
from mirrorsync.store.engines.base import QueueIndex, Row, Transaction
from mirrorsync.store.errors import Unavailable

__all__ = ["Database", "QueueIndex", "Row", "Transaction"]


class Database:
    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self._engine = engine_for(self.url)

    def __str__(self) -> str:
        """The URL with no password, for the log."""
        servers = {name: value for name, value in self.url.query.items() if name in ("host", "port")}
        return self.url.set(query=servers).render_as_string(hide_password=True).replace("%2C", ",")

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        """Opens a transaction that reads one snapshot, and blocks no writer."""
        with self._explaining_errors(), self._engine.read() as transaction:
            yield transaction

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """Opens a transaction that commits durably, unless its block raises."""
        with self._explaining_errors(), self._engine.write() as transaction:
            yield transaction

    def check_writable(self) -> None:
        """Raises `Unavailable` if the server is a standby."""
        with self._explaining_errors():
            self._engine.check_writable()

    def close(self) -> None:
        self._engine.close()

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except exc.TimeoutError as error:
            raise Unavailable("Every database connection is busy.") from error
        except exc.DBAPIError as error:
            if explained := self._engine.explain(error):
                raise explained from error
            raise
