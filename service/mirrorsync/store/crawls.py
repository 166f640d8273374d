"""The rows of crawls. Locking one makes its transaction the only writer of that crawl."""

from dataclasses import asdict, fields
from functools import lru_cache
from operator import attrgetter

import orjson
from sqlalchemy import delete, insert, select
from sqlalchemy.dialects import postgresql, sqlite

from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store import tables
from mirrorsync.store.database import Row, Transaction

_NAMES = [field.name for field in fields(Crawl)]
_SETTINGS = _NAMES.index("settings")
_SELECT = f"SELECT {', '.join(_NAMES)} FROM crawls"

snapshot = attrgetter(*_NAMES)


@lru_cache(maxsize=1024)
def _settings(text: str) -> Settings:
    stored = orjson.loads(text)
    return Settings(**{**stored, "follow": tuple(stored.get("follow", ()))})


def _crawl(row: Row) -> Crawl:
    values = list(row)
    values[_SETTINGS] = _settings(row[_SETTINGS])
    return Crawl(*values)


def _stored(value: object) -> object:
    return orjson.dumps(asdict(value)).decode() if isinstance(value, Settings) else value


def id_of(transaction: Transaction, name: str) -> int | None:
    rows = transaction.rows("SELECT crawl_id FROM crawl_names WHERE name = ?", name)
    return rows[0][0] if rows else None


def load(transaction: Transaction, crawl_id: int, lock: bool = False) -> Crawl | None:
    # SQLite has one writer anyway.
    rows = transaction.rows(
        f"{_SELECT} WHERE crawl_id = ?{' FOR UPDATE' * (lock and transaction.on_postgres)}", crawl_id
    )
    return _crawl(rows[0]) if rows else None


def load_all(transaction: Transaction) -> list[Crawl]:
    return [_crawl(row) for row in transaction.rows(f"{_SELECT} WHERE NOT deleted")]


def needing_background_work(transaction: Transaction, now: float, stepped_back: float) -> list[Crawl]:
    """Those that await a purge or, on the real clock, perhaps an update or a repair."""
    condition = "deleted OR NOT manual AND (next_update_at <= ? OR drift > 0 OR now > ?)"
    return [_crawl(row) for row in transaction.rows(f"{_SELECT} WHERE {condition}", now, stepped_back)]


def names_after(transaction: Transaction, after: str, limit: int) -> list[str]:
    name = tables.crawl_names.c.name
    return list(transaction.connection.scalars(select(name).where(name > after).order_by(name).limit(limit)))


def claim_name(transaction: Transaction, name: str) -> int | None:
    """The id for a new crawl, or None if the name is taken."""
    names = tables.crawl_names
    statement = postgresql.insert(names) if transaction.on_postgres else sqlite.insert(names)
    claimed = statement.values(name=name).on_conflict_do_nothing().returning(names.c.crawl_id)
    crawl_id: int | None = transaction.connection.scalar(claimed)
    return crawl_id


def release_name(transaction: Transaction, crawl_id: int) -> None:
    transaction.connection.execute(delete(tables.crawl_names).where(tables.crawl_names.c.crawl_id == crawl_id))


def create(transaction: Transaction, crawl: Crawl) -> None:
    values = dict(zip(_NAMES, map(_stored, snapshot(crawl)), strict=True))
    transaction.connection.execute(insert(tables.crawls), values)
    idle = {"held_until": 0, "used_through": 0, "last_update": 0, "prior": b"", "trust": b""}
    transaction.connection.execute(insert(tables.updaters), {"crawl_id": crawl.crawl_id, **idle})


def save(transaction: Transaction, crawl: Crawl, before: Row) -> None:
    changed = {name: new for name, old, new in zip(_NAMES, before, snapshot(crawl), strict=True) if old != new}
    if changed:
        assignments = ", ".join(f"{name} = ?" for name in changed)
        transaction.rows(
            f"UPDATE crawls SET {assignments} WHERE crawl_id = ?", *map(_stored, changed.values()), crawl.crawl_id
        )


def purge_some(transaction: Transaction, crawl_id: int, limit: int) -> bool:
    """Delete up to `limit` rows of a deleted crawl, and say whether any may be left."""
    for table in tables.CRAWL_DATA:
        ids = transaction.rows(f"SELECT id FROM {table.name} WHERE crawl_id = ? ORDER BY id LIMIT ?", crawl_id, limit)
        if ids:
            transaction.rows(
                f"DELETE FROM {table.name} WHERE crawl_id = ? AND id BETWEEN ? AND ?", crawl_id, *ids[0], *ids[-1]
            )
            return True
    for table in (tables.updaters, tables.crawls):
        transaction.connection.execute(delete(table).where(table.c.crawl_id == crawl_id))
    return False
