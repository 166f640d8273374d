"""The rows of URLs: their text, their schedules and their places in the queues."""

from collections import Counter
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from itertools import starmap
from typing import NamedTuple, TypeAlias

from mirrorsync.scheduling.queues import LEASED, Waiting
from mirrorsync.scheduling.state import Availability, Schedule, Url
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import QueueIndex, Row, Transaction

URLS = Records(tables.urls, Url)
SCHEDULES = Records(tables.schedules, Schedule)
_QUEUES = QueueIndex("schedules", "schedules_by_queue", "queue", "due_at")


def hash_of(url: str) -> int:
    return int.from_bytes(blake2b(url.encode(), digest_size=8).digest(), signed=True)


UrlText: TypeAlias = tuple[str, str | None, str | None]
"""A URL's address, metadata and `moved_from`."""


class Finding(NamedTuple):
    is_linked: bool
    twin: str | None
    is_merged: bool


def texts(transaction: Transaction, crawl_id: int, ids: Iterable[int]) -> dict[int, UrlText]:
    """Reads what a lease or an event says of each URL, by id."""
    sql = "SELECT t.id, t.url, t.metadata, t.moved_from FROM urls t WHERE t.crawl_id = ? AND t.id = k.value"
    rows = transaction.for_each_key_at_once(sql, sorted(ids), crawl_id)
    return {url_id: (url, metadata, moved_from) for url_id, url, metadata, moved_from in rows}


def findings(transaction: Transaction, crawl_id: int, ids: Iterable[int]) -> dict[int, Finding]:
    """Reads how each URL was found, by id. Those that were added by name are left out."""
    sql = """
        SELECT t.id, t.linked, t.twin, t.alias_of FROM urls t
        WHERE t.crawl_id = ? AND t.id = k.value AND (t.linked OR t.listed_only)"""
    rows = transaction.for_each_key(sql, sorted(ids), crawl_id)
    return {key: Finding(bool(linked), twin, bool(twin and alias_of)) for key, linked, twin, alias_of in rows}


def fronts(
    transaction: Transaction, crawl_id: int, queues: Sequence[int], count: int, due_by: float, skipped: Sequence[int]
) -> list[Waiting]:
    """Reads the first `count` URLs of each queue."""
    return list(starmap(Waiting, _QUEUES.fronts(transaction, crawl_id, queues, count, due_by, skipped)))


def ids_after(
    transaction: Transaction, crawl_id: int, after: int, limit: int, due_before: float | None = None
) -> list[int]:
    """Reads ids in the order of adding. With `due_before`, only of URLs that may have a play before that time."""
    if due_before is None:
        sql = "SELECT id FROM schedules WHERE crawl_id = ? AND id > ? ORDER BY id LIMIT ?"
        return [row[0] for row in transaction.rows(sql, crawl_id, after, limit)]
    # Adding 0 keeps the planner on the primary key, which has the order that is wanted.
    sql = """
        SELECT id FROM schedules
        WHERE crawl_id = ? AND id > ? AND (due_at + 0 < ? OR queue + 0 = ?) ORDER BY id LIMIT ?"""
    return [row[0] for row in transaction.rows(sql, crawl_id, after, due_before, LEASED, limit)]


def active_shares(transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[Row]:
    """Reads the shares of a page of the URLs that draw on the budget."""
    sql = """
        SELECT id, host_id, learned_share, importance FROM schedules
        WHERE crawl_id = ? AND id > ? AND NOT paused AND availability = 0 ORDER BY id LIMIT ?"""
    return transaction.rows(sql, crawl_id, after, limit)


def ids_on_host(transaction: Transaction, crawl_id: int, host_id: int, after: int, limit: int) -> list[int]:
    sql = f"""
        SELECT id FROM {transaction.table("urls", "urls_by_host")}
        WHERE crawl_id = ? AND host_id = ? AND id > ? ORDER BY id LIMIT ?"""
    return [row[0] for row in transaction.rows(sql, crawl_id, host_id, after, limit)]


def across_host(transaction: Transaction, crawl_id: int, host_id: int, count: int, offset: float) -> list[int]:
    """Reads all ids of a small host. Of a large one, about `count` from evenly spaced places, and some that work."""
    if len(first := ids_on_host(transaction, crawl_id, host_id, 0, count)) < count:
        return first
    on_host = f"{transaction.table('urls', 'urls_by_host')} WHERE t.crawl_id = ? AND t.host_id = ?"
    ((last,),) = transaction.rows(f"SELECT t.id FROM {on_host} ORDER BY t.id DESC LIMIT 1", crawl_id, host_id)
    places = [first[0] + int((step + offset) * (last + 1 - first[0]) / count) for step in range(count)]
    sql = f"""
        SELECT s.id FROM schedules s
        WHERE s.crawl_id = ? AND s.id = (SELECT t.id FROM {on_host} AND t.id >= k.value ORDER BY t.id LIMIT 1)"""
    spread = transaction.for_each_key(sql, places, crawl_id, crawl_id, host_id)
    sql = f"""
        SELECT t.id FROM {on_host}
            AND (SELECT s.failures = 0 AND NOT s.paused FROM schedules s WHERE s.crawl_id = ? AND s.id = t.id)
        ORDER BY t.id LIMIT ?"""
    unfailed = transaction.rows(sql, crawl_id, host_id, crawl_id, count // 20)
    return sorted({row[0] for row in spread + unfailed})


def failing_on(transaction: Transaction, crawl_id: int, host_ids: Sequence[int]) -> list[int]:
    """Reads the ids of the failing URLs, the gone ones and the old addresses on these hosts."""
    sql = f"""
        SELECT t.id FROM {transaction.table("schedules", "schedules_failing")}
        WHERE t.crawl_id = ? AND t.host_id = k.value AND t.failures > 0"""
    return [row[0] for row in transaction.for_each_key(sql, host_ids, crawl_id)]


def commonest_error(transaction: Transaction, crawl_id: int, among: int) -> str | None:
    """Finds the commonest last error of the first `among` URLs that are failing or gone."""
    sql = f"""
        SELECT last_error FROM {transaction.table("schedules", "schedules_failing")}
        WHERE crawl_id = ? AND host_id > 0 AND failures > 0 AND availability < ? LIMIT ?"""
    errors = Counter(row[0] for row in transaction.rows(sql, crawl_id, Availability.MOVED.value, among) if row[0])
    return max(errors, key=errors.__getitem__, default=None)


def by_day_end(transaction: Transaction, crawl_id: int, limit: int) -> list[Row]:
    """Reads the URLs whose bare dates end first."""
    sql = f"""
        SELECT id, day_ends_at FROM {transaction.table("urls", "urls_by_day_end")}
        WHERE crawl_id = ? AND day_ends_at > 0 ORDER BY day_ends_at LIMIT ?"""
    return transaction.rows(sql, crawl_id, limit)


def pending_ids(transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[int]:
    sql = f"""
        SELECT id FROM {transaction.table("schedules", "schedules_pending")}
        WHERE crawl_id = ? AND id > ? AND pending ORDER BY id LIMIT ?"""
    return [row[0] for row in transaction.rows(sql, crawl_id, after, limit)]


def drawn_uniformly(transaction: Transaction, crawl_id: int, start: float, count: int) -> list[int]:
    """Draws a sample: the URLs whose hashes follow the point `start` in [0, 1) of their range, wrapping round."""
    point = int(start * 2**64) - 2**63
    following = "SELECT id FROM urls WHERE crawl_id = ? AND url_hash >= ? ORDER BY url_hash LIMIT ?"
    wrapped = "SELECT id FROM urls WHERE crawl_id = ? AND url_hash < ? ORDER BY url_hash LIMIT ?"
    rows = transaction.rows(following, crawl_id, point, count)
    rows += transaction.rows(wrapped, crawl_id, point, count - len(rows))
    return sorted(row[0] for row in rows)


def schedule_rows_after(transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[Row]:
    """Reads whole rows of `SCHEDULES`, in the order of adding."""
    sql = f"SELECT {SCHEDULES.columns} FROM schedules t WHERE crawl_id = ? AND id > ? ORDER BY id LIMIT ?"
    return transaction.rows(sql, crawl_id, after, limit)
