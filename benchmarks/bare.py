"""The baselines: the least durable SQL that does the same work, through the driver alone."""

import random
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from benchmarks.load import BATCH, START, batches, seconds_of, ten_thousand_hosts
from mirrorsync.server import opened
from mirrorsync.store import tables
from mirrorsync.store.urls import hash_of


@contextmanager
def connected(url: str) -> Iterator[Any]:
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"), check_same_thread=False)) as file:
            file.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -262144")
            yield file
    else:
        import psycopg

        with psycopg.connect(url) as server:
            yield server


def _insert(database: Any, into: str, values: str, rows: list[tuple[Any, ...]], kinds: str) -> None:
    """`values` names the fields of a row as a, b, c and d."""
    names = "abcd"[: len(rows[0])]
    if isinstance(database, sqlite3.Connection):
        row = ", ".join(f"? AS {name}" for name in names)
        database.executemany(f"INSERT INTO {into} SELECT {values} FROM (SELECT {row})", rows)
    else:
        arrays = ", ".join(f"%b::{kind}[]" for kind in kinds.split())
        sql = f"INSERT INTO {into} SELECT {values} FROM unnest({arrays}) AS given({', '.join(names)})"
        database.execute(sql, [list(column) for column in zip(*rows, strict=True)])


@contextmanager
def cycling(url: str, urls: int) -> Iterator[Callable[[], int]]:
    """A cycle that claims the rows due first and commits, then stores a sample for each, moves it, and commits."""
    with connected(url) as database:
        on_sqlite = isinstance(database, sqlite3.Connection)
        key = "INTEGER PRIMARY KEY" if on_sqlite else "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY"
        database.execute(f"CREATE TABLE pages (id {key}, url TEXT, due FLOAT8)")
        database.execute(f"CREATE TABLE seen (id {key}, page BIGINT, cost FLOAT8)")
        for numbers in batches(urls):
            rows = [(ten_thousand_hosts(number), random.random()) for number in numbers]
            _insert(database, "pages (url, due)", "a, b", rows, "text float8")
        database.execute("CREATE INDEX pages_by_due ON pages (due)")
        database.execute("ANALYZE pages")
        database.commit()
        due = f"SELECT id FROM pages ORDER BY due LIMIT {BATCH}"
        among = f"IN ({due})" if on_sqlite else f"= ANY(ARRAY({due} FOR UPDATE SKIP LOCKED))"

        def cycle() -> int:
            claimed = database.execute(f"UPDATE pages SET due = due + 100 WHERE id {among} RETURNING id").fetchall()
            database.commit()
            if on_sqlite:
                database.executemany("INSERT INTO seen (page, cost) VALUES (?, 1)", claimed)
                moved = [(1 + random.random(), row[0]) for row in claimed]
                database.executemany("UPDATE pages SET due = ? WHERE id = ?", moved)
            else:
                ids = [[row[0] for row in claimed]]
                database.execute("INSERT INTO seen (page, cost) SELECT unnest(%b::bigint[]), 1", ids)
                database.execute("UPDATE pages SET due = 1 + random() WHERE id = ANY(%b::bigint[])", ids)
            database.commit()
            return len(claimed)

        yield cycle


def _into(table: Any, **given: str) -> tuple[str, str]:
    """The target and values of an insert that fills every other required column with a constant."""
    blanks = {bool: "FALSE", bytes: "''"}
    values = {each.name: blanks.get(each.type.python_type, "1") for each in table.columns if not each.nullable} | given
    return f"{table.name} ({', '.join(values)})", ", ".join(values.values())


def import_seconds(url: str, urls: int) -> float:
    """Ready-made rows into the service's own tables and indexes, with a commit for each batch."""
    with opened(url):
        pass
    into_urls = _into(tables.urls, id="a", url="b", url_hash="c", host_id="d")
    into_schedules = _into(tables.schedules, id="a", due_at="b")
    seconds = 0.0
    with connected(url) as database:
        for numbers in batches(urls):
            texts = [(n, ten_thousand_hosts(n), hash_of(ten_thousand_hosts(n)), n % 10_007) for n in numbers]
            times = [(number, START + random.random()) for number in numbers]

            def insert(texts: list[Any] = texts, times: list[Any] = times) -> None:
                _insert(database, *into_urls, texts, "bigint text bigint bigint")
                _insert(database, *into_schedules, times, "bigint float8")
                database.commit()

            seconds += seconds_of(insert)
    return seconds


def update_seconds(url: str, samples: int) -> float:
    """One pass that reads that many samples and rewrites each URL's statistics, rate and indexed due time.

    It leaves the database of no further use.
    """
    sums = "SELECT crawl_id, url_id, max(id) AS last, sum(cost) AS cost FROM observations"
    sums += f" WHERE id <= {samples} GROUP BY crawl_id, url_id"
    into, values = _into(tables.statistics, crawl_id="crawl_id", id="url_id", used_through="last", gradient_sum="cost")
    statements = [
        f"CREATE TEMPORARY TABLE sums AS {sums}",
        f"INSERT INTO {into} SELECT {values} FROM sums",
        "UPDATE schedules SET share = share * (1 + cost), due_at = interval_start + 20 / (share * (1 + cost)) "
        "FROM sums WHERE schedules.crawl_id = sums.crawl_id AND schedules.id = sums.url_id",
    ]
    with connected(url) as database:
        database.execute(
            "DELETE FROM statistics" if isinstance(database, sqlite3.Connection) else "TRUNCATE statistics"
        )
        database.commit()
        return seconds_of(lambda: [*map(database.execute, statements), database.commit()])


def bytes_in(url: str, names: str) -> int:
    """What these tables take, with their indexes."""
    with connected(url) as database:
        sql = "SELECT pg_total_relation_size('{}')"
        if isinstance(database, sqlite3.Connection):
            sql = "SELECT sum(pgsize) FROM dbstat WHERE name IN (SELECT name FROM sqlite_master WHERE tbl_name = '{}')"
        return sum(database.execute(sql.format(name)).fetchone()[0] for name in names.split())
