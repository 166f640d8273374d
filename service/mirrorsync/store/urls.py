"""The rows of URLs: their text, their schedules and their places in the queues."""

from collections import Counter
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from itertools import starmap

import orjson

from mirrorsync.scheduling.queues import LEASED, Waiting
from mirrorsync.scheduling.state import Schedule, Url
from mirrorsync.store import tables
from mirrorsync.store.batches import QueueIndex, Records, for_each_key
from mirrorsync.store.database import Row, Transaction

URLS = Records(tables.urls, Url)
SCHEDULES = Records(tables.schedules, Schedule)
_QUEUES = QueueIndex("schedules", "schedules_by_queue", "queue", "due_at")


def hash_of(url: str) -> int:
    return int.from_bytes(blake2b(url.encode(), digest_size=8).digest(), signed=True)


def texts(transaction: Transaction, crawl_id: int, ids: Iterable[int]) -> dict[int, tuple[str, str | None]]:
    """The address and metadata of each."""
    columns, condition = "t.id, t.url, t.metadata", "t.crawl_id = ? AND t.id = k.value"
    if transaction.on_postgres:
        rows = for_each_key(transaction, "urls t", columns, condition, sorted(ids), crawl_id)
    else:
        # As one row. The driver hands the interpreter over at each, which would hold up the thread that is writing.
        as_one = f"json_group_array(json_array({columns}))"
        found = for_each_key(transaction, "urls t", as_one, condition, sorted(ids), crawl_id)
        rows = orjson.loads(found[0][0]) if found else []
    return {url_id: (url, metadata) for url_id, url, metadata in rows}


def fronts(
    transaction: Transaction, crawl_id: int, queues: Sequence[int], count: int, due_by: float = 1e300
) -> list[Waiting]:
    """The first `count` URLs of each queue."""
    return list(starmap(Waiting, _QUEUES.fronts(transaction, crawl_id, queues, count, due_by)))


def ids_after(
    transaction: Transaction, crawl_id: int, after: int, limit: int, due_before: float | None = None
) -> list[int]:
    """In the order of adding. With `due_before`, only the URLs that may have a play before that time."""
    sql = "SELECT id FROM schedules WHERE crawl_id = ? AND id > ? {} ORDER BY id LIMIT ?"
    if due_before is None:
        rows = transaction.rows(sql.format(""), crawl_id, after, limit)
    else:
        # Adding 0 keeps the planner on the primary key, which has the order that is wanted.
        rows = transaction.rows(
            sql.format(f"AND (due_at + 0 < ? OR queue + 0 = {LEASED})"), crawl_id, after, due_before, limit
        )
    return [row[0] for row in rows]


def active_shares(transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[Row]:
    """Id, host, learned share and importance."""
    sql = "SELECT id, host_id, learned_share, importance FROM schedules WHERE crawl_id = ? AND id > ?"
    return transaction.rows(f"{sql} AND NOT paused AND availability = 0 ORDER BY id LIMIT ?", crawl_id, after, limit)


def ids_on_host(transaction: Transaction, crawl_id: int, host_id: int, after: int, limit: int) -> list[int]:
    sql = f"SELECT id FROM {transaction.table('urls', 'urls_by_host')} WHERE crawl_id = ? AND host_id = ? AND id > ?"
    return [row[0] for row in transaction.rows(f"{sql} ORDER BY id LIMIT ?", crawl_id, host_id, after, limit)]


def failing_on(transaction: Transaction, crawl_id: int, host_ids: Sequence[int]) -> list[int]:
    """The ids of the failing URLs, the gone ones and the old addresses on these hosts."""
    table = transaction.table("schedules", "schedules_failing")
    condition = "t.crawl_id = ? AND t.host_id = k.value AND t.failures > 0"
    return [row[0] for row in for_each_key(transaction, table, "t.id", condition, host_ids, crawl_id)]


def commonest_error(transaction: Transaction, crawl_id: int, among: int) -> str | None:
    """Of the first so many URLs that are failing or gone."""
    table = transaction.table("schedules", "schedules_failing")
    sql = f"SELECT last_error FROM {table} WHERE crawl_id = ? AND host_id > 0 AND failures > 0 AND availability < 3"
    errors = Counter(row[0] for row in transaction.rows(f"{sql} LIMIT ?", crawl_id, among) if row[0])
    return max(errors, key=errors.__getitem__, default=None)


def by_day_end(transaction: Transaction, crawl_id: int, limit: int) -> list[Row]:
    """The id and `day_ends_at` of the URLs whose bare dates end first."""
    sql = f"SELECT id, day_ends_at FROM {transaction.table('urls', 'urls_by_day_end')} WHERE crawl_id = ?"
    return transaction.rows(f"{sql} AND day_ends_at > 0 ORDER BY day_ends_at LIMIT ?", crawl_id, limit)


def pending_ids(transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[int]:
    table = transaction.table("schedules", "schedules_pending")
    sql = f"SELECT id FROM {table} WHERE crawl_id = ? AND id > ? AND pending ORDER BY id LIMIT ?"
    return [row[0] for row in transaction.rows(sql, crawl_id, after, limit)]


def drawn_uniformly(transaction: Transaction, crawl_id: int, start: float, count: int) -> list[int]:
    """The URLs whose hashes follow a point in [0, 1) of their range, wrapping round."""
    point = int(start * 2**64) - 2**63
    sql = "SELECT id FROM urls WHERE crawl_id = ? AND url_hash {} ? ORDER BY url_hash LIMIT ?"
    rows = transaction.rows(sql.format(">="), crawl_id, point, count)
    rows += transaction.rows(sql.format("<"), crawl_id, point, count - len(rows))
    return sorted(row[0] for row in rows)
