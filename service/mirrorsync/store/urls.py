"""The rows of URLs: their text, their schedules and their places in the queues."""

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


def find(transaction: Transaction, crawl_id: int, hashes: Iterable[int]) -> dict[str, Url]:
    """By their text, which the caller compares."""
    return {url.url: url for url in URLS.fetch(transaction, crawl_id, sorted(hashes), by="url_hash")}


def by_id(transaction: Transaction, crawl_id: int, ids: Iterable[int]) -> dict[int, Url]:
    return {url.id: url for url in URLS.fetch(transaction, crawl_id, sorted(ids))}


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
    """Id, host and share."""
    sql = "SELECT id, host_id, share FROM schedules WHERE crawl_id = ? AND id > ? AND NOT paused AND NOT gone"
    return transaction.rows(f"{sql} ORDER BY id LIMIT ?", crawl_id, after, limit)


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
