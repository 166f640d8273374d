"""The rows of crawls. Locking one makes its transaction the only writer of that crawl."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, fields
from functools import lru_cache
from itertools import islice
from operator import attrgetter
from typing import Any

import orjson
from sqlalchemy import Table

from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.state import Bucket, Crawl, Partitioning
from mirrorsync.store import citus, tables
from mirrorsync.store.database import Row, Transaction

# The parts of a crawl's record share its row, so that one statement locks and reads them all.
_PARTS: dict[str, Any] = {"bucket": Bucket, "partitioning": Partitioning}
_OWN = [field.name for field in fields(Crawl) if field.name not in _PARTS]
_PATHS = [*_OWN, *(f"{part}.{field.name}" for part, kind in _PARTS.items() for field in fields(kind))]
_NAMES = [path.rpartition(".")[2] for path in _PATHS]
_COLUMNS = ", ".join(_NAMES)

snapshot = attrgetter(*_PATHS)


@lru_cache(maxsize=1024)
def _settings(text: str) -> Settings:
    stored = orjson.loads(text)
    return Settings(**{**stored, **{name: tuple(stored.get(name, ())) for name in ("follow", "exclude")}})


def _crawl(row: Row) -> Crawl:
    values = iter(row)
    own = dict(zip(_OWN, values, strict=False))
    parts = {part: kind(*islice(values, len(kind.__slots__))) for part, kind in _PARTS.items()}
    own["settings"] = _settings(own["settings"])
    return Crawl(**own, **parts)


def _stored(value: object) -> object:
    return orjson.dumps(asdict(value)).decode() if isinstance(value, Settings) else value


def id_of(transaction: Transaction, name: str) -> int | None:
    rows = transaction.rows("SELECT crawl_id FROM crawl_names WHERE name = ?", name)
    return rows[0][0] if rows else None


def load(transaction: Transaction, crawl_id: int, lock: bool = False, wait: bool = True) -> Crawl | None:
    """Without `wait`, a crawl that another transaction has locked is not found."""
    locking = f"{transaction.for_update} {'' if wait else transaction.skip_locked}" if lock else ""
    sql = f"SELECT {_COLUMNS} FROM crawls WHERE crawl_id = ? {locking}"
    rows = transaction.rows(sql, crawl_id)
    return _crawl(rows[0]) if rows else None


def among(ids: Sequence[int] | None) -> str:
    """Makes the condition that keeps a statement to these crawls, and on Citus to their shards. None stands for all."""
    return "TRUE" if ids is None else f"crawl_id IN ({', '.join(f'{each:d}' for each in ids)})"


def live_names(transaction: Transaction, ids: Sequence[int] | None) -> list[str]:
    """Reads the names of the crawls that are neither deleted nor partitions."""
    sql = f"SELECT name FROM crawls WHERE {among(ids)} AND NOT deleted AND partition_number IS NULL"
    return [name for (name,) in transaction.rows(sql)]


def needing_background_work(
    transaction: Transaction, ids: Sequence[int] | None, now: float, stepped_back: float
) -> list[Crawl]:
    """Reads the crawls that await a purge or, on the real clock, perhaps an update or a repair. Also parents."""
    sql = f"""
        SELECT {_COLUMNS} FROM crawls
        WHERE {among(ids)} AND (deleted OR partitions > 1 AND partition_number IS NULL
            OR NOT manual AND (next_update_at <= ? OR drift > 0 OR now > ?))"""
    return [_crawl(row) for row in transaction.rows(sql, now, stepped_back)]


def names_after(transaction: Transaction, after: str, limit: int) -> list[str]:
    sql = "SELECT name FROM crawl_names WHERE name > ? AND name NOT LIKE ? ORDER BY name LIMIT ?"
    return [name for (name,) in transaction.rows(sql, after, "%/%", limit)]


def claim_name(transaction: Transaction, name: str) -> int | None:
    """Gives a new crawl its id. Returns None if the name is taken."""
    rows = transaction.rows("INSERT INTO crawl_names (name) VALUES (?) ON CONFLICT DO NOTHING RETURNING crawl_id", name)
    return rows[0][0] if rows else None


def claim_names(transaction: Transaction, names: Sequence[str]) -> list[int]:
    """Gives the partitions of a crawl their ids. On Citus they lie on as many nodes as they can."""
    if ids := citus.spread_ids(transaction, len(names)):
        transaction.run_many(
            "INSERT INTO crawl_names (crawl_id, name) VALUES (?, ?)", list(zip(ids, names, strict=True))
        )
        return ids
    return [
        transaction.rows("INSERT INTO crawl_names (name) VALUES (?) RETURNING crawl_id", each)[0][0] for each in names
    ]


def release_name(transaction: Transaction, crawl_id: int) -> None:
    transaction.rows("DELETE FROM crawl_names WHERE crawl_id = ?", crawl_id)


def delete_named(transaction: Transaction, name: str) -> None:
    if (crawl_id := id_of(transaction, name)) is not None:
        transaction.rows("UPDATE crawls SET deleted = true WHERE crawl_id = ?", crawl_id)
        release_name(transaction, crawl_id)


def create(transaction: Transaction, crawl: Crawl) -> None:
    marks = ", ".join("?" for _ in _NAMES)
    transaction.rows(f"INSERT INTO crawls ({_COLUMNS}) VALUES ({marks})", *map(_stored, snapshot(crawl)))
    sql = """
        INSERT INTO updaters (crawl_id, held_until, used_through, last_update, prior, trust)
        VALUES (?, 0, 0, 0, ?, ?)"""
    transaction.rows(sql, crawl.crawl_id, b"", b"")


def save(transaction: Transaction, crawl: Crawl, before: Row) -> None:
    """Writes the columns that have changed since the `snapshot` in `before`."""
    changed = {name: new for name, old, new in zip(_NAMES, before, snapshot(crawl), strict=True) if old != new}
    if changed:
        assignments = ", ".join(f"{name} = ?" for name in changed)
        transaction.rows(
            f"UPDATE crawls SET {assignments} WHERE crawl_id = ?", *map(_stored, changed.values()), crawl.crawl_id
        )


def purge_some(transaction: Transaction, crawl_id: int, limit: int) -> bool:
    """Deletes up to `limit` rows of a deleted crawl, and says whether any may be left."""
    for table in tables.CRAWL_DATA:
        ids = transaction.rows(f"SELECT id FROM {table.name} WHERE crawl_id = ? ORDER BY id LIMIT ?", crawl_id, limit)
        if ids:
            transaction.rows(
                f"DELETE FROM {table.name} WHERE crawl_id = ? AND id BETWEEN ? AND ?", crawl_id, *ids[0], *ids[-1]
            )
            return True
    transaction.rows("DELETE FROM updaters WHERE crawl_id = ?", crawl_id)
    transaction.rows("DELETE FROM crawls WHERE crawl_id = ?", crawl_id)
    return False


def clear(transaction: Transaction, crawl_id: int, but: Collection[Table]) -> None:
    """Deletes all of a crawl's rows at once, except those in some tables."""
    for table in tables.CRAWL_DATA:
        if table not in but:
            transaction.rows(f"DELETE FROM {table.name} WHERE crawl_id = ?", crawl_id)
