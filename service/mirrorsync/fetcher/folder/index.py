"""Records what each copy in a folder is, in a SQLite file that the folder's workers share."""

import errno
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from mirrorsync.fetcher.changes import Kind
from mirrorsync.fetcher.folder.connections import Connection

State: TypeAlias = Literal["live", "gone", "removed", "moved"]

_PAGE = 5000
# Not WAL, which fails where workers share the folder over a network.
_ON_OPEN = "PRAGMA journal_mode = TRUNCATE"
_SCHEMA = """
CREATE TABLE IF NOT EXISTS copies (
    url TEXT PRIMARY KEY, name TEXT NOT NULL, format TEXT NOT NULL, content_type TEXT, title TEXT, crawl TEXT,
    fingerprint TEXT, replaced TEXT, pending TEXT, diff TEXT, state TEXT NOT NULL, deleted_at REAL
);
CREATE TABLE IF NOT EXISTS originals (url TEXT PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS unconfirmed (url TEXT PRIMARY KEY, crawl TEXT NOT NULL, since REAL NOT NULL);
CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
"""
# What later releases added, in order. SQLite's `user_version` counts those that a file has had.
_UPGRADES = (
    "ALTER TABLE copies ADD COLUMN digest TEXT",
    "ALTER TABLE copies ADD COLUMN converter INTEGER",
    "UPDATE copies SET converter = 1 WHERE url IN (SELECT url FROM originals)",
)


@dataclass(frozen=True, slots=True)
class Copy:
    """A row of the table `copies`."""

    url: str
    name: str
    """The file's path inside the folder."""
    format: str = "html"
    content_type: str | None = None
    title: str | None = None
    crawl: str | None = None
    fingerprint: str | None = None
    """None for a file that was found in the folder with no row."""
    replaced: str | None = None
    """The fingerprint that the service held when this was saved. While it still does, the report has not arrived."""
    pending: Kind | None = None
    """The line that is still to be printed. It is set before the file is written."""
    diff: str | None = None
    state: State = "live"
    deleted_at: float | None = None
    digest: str | None = None
    """Of the file as it was written. None if release 0.2.0 or an earlier one wrote it."""
    converter: int | None = None
    """The version of the converter that made it. None if the copy is the download."""


class CopyIndex:
    """Threads may share it. A failure of the database is raised as an OSError that names its file."""

    def __init__(self, path: Path) -> None:
        self._path, self._connection = path, Connection(path, _ON_OPEN)
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._transaction() as database:
            database.executescript(_SCHEMA)
            database.execute("BEGIN IMMEDIATE")
            (done,) = database.execute("PRAGMA user_version").fetchone()
            for number, statement in enumerate(_UPGRADES[done:], done + 1):
                database.execute(statement)
                database.execute(f"PRAGMA user_version = {number}")

    def close(self) -> None:
        self._connection.close()

    def get(self, url: str) -> Copy | None:
        with self._transaction() as database:
            row = database.execute("SELECT * FROM copies WHERE url = ?", [url]).fetchone()
        return Copy(*row) if row else None

    def all(self) -> Iterator[Copy]:
        """Every row, by URL. It is read in pages, so that no writer waits for long."""
        last = ""
        while True:
            with self._transaction() as database:
                query = "SELECT * FROM copies WHERE url > ? ORDER BY url LIMIT ?"
                rows = database.execute(query, [last, _PAGE]).fetchall()
            if not rows:
                return
            yield from (Copy(*row) for row in rows)
            last = rows[-1][0]

    def put(self, copy: Copy) -> None:
        with self._transaction() as database:
            self._put(database, copy)

    def put_with_original(self, copy: Copy, original: bytes | None) -> None:
        """`original` is the download that a converted copy was made from, and None if the copy is the download."""
        packed = None if original is None else zlib.compress(original)
        with self._transaction() as database:
            self._put(database, copy)
            database.execute("DELETE FROM originals WHERE url = ?", [copy.url])
            if packed:
                database.execute("INSERT INTO originals VALUES (?, ?)", [copy.url, packed])

    def original(self, url: str) -> bytes | None:
        with self._transaction() as database:
            row = database.execute("SELECT body FROM originals WHERE url = ?", [url]).fetchone()
        with suppress(zlib.error):
            return zlib.decompress(row[0]) if row else None
        return None

    def forget(self, url: str) -> None:
        with self._transaction() as database:
            database.execute("DELETE FROM copies WHERE url = ?", [url])
            database.execute("DELETE FROM originals WHERE url = ?", [url])

    def mark_unconfirmed(self, url: str, crawl: str, since: float) -> None:
        """Notes a copy that the service does not know of yet. `since` is on the crawl's clock."""
        with self._transaction() as database:
            database.execute("INSERT OR REPLACE INTO unconfirmed VALUES (?, ?, ?)", [url, crawl, since])

    def unconfirmed(self, crawl: str, now: float, age: float) -> list[str]:
        """Those noted over `age` ago, or as far ahead by a clock that has since stepped back."""
        with self._transaction() as database:
            query = "SELECT url FROM unconfirmed WHERE crawl = ? AND abs(? - since) > ?"
            rows = database.execute(query, [crawl, now, age])
            return [url for (url,) in rows]

    def confirm(self, urls: Iterable[str]) -> None:
        with self._transaction() as database:
            database.executemany("DELETE FROM unconfirmed WHERE url = ?", [(url,) for url in urls])

    def setting(self, name: str) -> str | None:
        with self._transaction() as database:
            row = database.execute("SELECT value FROM settings WHERE name = ?", [name]).fetchone()
        return str(row[0]) if row else None

    def set_setting(self, name: str, value: str) -> None:
        with self._transaction() as database:
            database.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", [name, value])

    @staticmethod
    def _put(database: sqlite3.Connection, copy: Copy) -> None:
        row = astuple(copy)
        database.execute(f"INSERT OR REPLACE INTO copies VALUES ({', '.join('?' * len(row))})", row)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._errors(), self._connection.opened() as database, database:
            yield database

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise OSError(errno.EIO, str(error), str(self._path)) from error
