"""The rows that updates write: who runs them, how far they have come, and their log."""

from dataclasses import dataclass

from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction

KEPT_UPDATES = 10_000


@dataclass(slots=True)
class Updater:
    holder: str | None
    held_until: float
    """On the real clock. After a failure nobody holds the row, and this is when to try again."""
    error: str | None
    used_through: int
    """Every sample up to this id has been used."""
    last_update: int
    prior: bytes
    trust: bytes


@dataclass(slots=True)
class Update:
    id: int
    ran_at: float
    since: float
    budget: float
    urls: int = 0
    samples: int = 0
    fetches: int = 0
    seconds: float = 0.0
    staleness: float | None = None
    round_robin_staleness: float | None = None
    finished: bool = False


UPDATES = Records(tables.updates, Update)


def updater_of(transaction: Transaction, crawl_id: int) -> Updater:
    sql = "SELECT holder, held_until, error, used_through, last_update, prior, trust FROM updaters WHERE crawl_id = ?"
    return Updater(*transaction.rows(sql, crawl_id)[0])


def change_updater(transaction: Transaction, crawl_id: int, held_by: str | None, **values: object) -> bool:
    """Changes the row if its holder is still `held_by`, and says whether it was."""
    assignments = ", ".join(f"{name} = ?" for name in values)
    sql = f"UPDATE updaters SET {assignments} WHERE crawl_id = ? AND coalesce(holder, '') = ? RETURNING 1"
    return bool(transaction.rows(sql, *values.values(), crawl_id, held_by or ""))


def page(transaction: Transaction, crawl_id: int, after: int | None, limit: int, newest_first: bool) -> list[Update]:
    """Reads the finished updates that follow an id."""
    beyond, order = ("<", "DESC") if newest_first else (">", "ASC")
    sql = f"""
        SELECT {UPDATES.columns} FROM updates t
        WHERE crawl_id = ? AND id {beyond} ? AND finished ORDER BY id {order} LIMIT ?"""
    return UPDATES.read(transaction, sql, crawl_id, after if after is not None else 2**62 * newest_first, limit)
