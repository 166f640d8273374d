"""The rows of URLs: their text, their schedules and their places in the queues."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from itertools import starmap
from typing import Any, Literal, TypeAlias

from sqlalchemy import ColumnElement, and_, func, not_, or_, select

from mirrorsync.scheduling.queues import LEASED, Waiting
from mirrorsync.scheduling.state import Schedule, Url
from mirrorsync.store import tables
from mirrorsync.store.batches import QueueIndex, Records
from mirrorsync.store.database import Row, Transaction

URLS = Records(tables.urls, Url)
SCHEDULES = Records(tables.schedules, Schedule)
_QUEUES = QueueIndex("schedules", "schedules_by_queue", "queue", "due_at")

UrlState: TypeAlias = Literal["new", "active", "failing", "gone", "paused"]
UrlOrder: TypeAlias = Literal["added", "rate", "-rate", "importance", "-importance", "last_sync_at", "-last_sync_at"]


def hash_of(url: str) -> int:
    return int.from_bytes(blake2b(url.encode(), digest_size=8).digest(), signed=True)


def find(transaction: Transaction, crawl_id: int, hashes: Iterable[int]) -> dict[str, Url]:
    """By their text, which the caller compares."""
    return {url.url: url for url in URLS.fetch(transaction, crawl_id, sorted(hashes), by="url_hash")}


def by_id(transaction: Transaction, crawl_id: int, ids: Iterable[int]) -> dict[int, Url]:
    return {url.id: url for url in URLS.fetch(transaction, crawl_id, sorted(ids))}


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


@dataclass(frozen=True)
class UrlFilter:
    state: UrlState | None = None
    host_id: int | None = None
    search: str | None = None
    order: UrlOrder = "added"


def matching(
    transaction: Transaction, crawl_id: int, wanted: UrlFilter, after: Sequence[float] | None, limit: int
) -> list[Row]:
    """The sort value and id of each URL that follows `after`, which is such a pair too."""
    schedule, url = tables.schedules.c, tables.urls.c
    by_text = wanted.host_id is not None or wanted.search is not None
    ids = url.id if by_text else schedule.id
    sorts: dict[str, ColumnElement[Any]] = {
        "rate": schedule.share,
        "importance": schedule.importance,
        "last_sync_at": func.coalesce(schedule.last_sync_at, 0),
    }
    value = sorts.get(wanted.order.lstrip("-"))
    if value is not None and wanted.order.startswith("-"):
        value = -value
    query = select(ids if value is None else value, ids).where(schedule.crawl_id == crawl_id).limit(limit)
    query = query.order_by(ids) if value is None else query.order_by(value, ids)
    if after is not None:
        later = ids > int(after[1])
        query = query.where(later if value is None else or_(value > after[0], and_(value == after[0], later)))
    if by_text:
        query = query.where(url.crawl_id == crawl_id, url.id == schedule.id)
    if wanted.host_id is not None:
        query = query.where(url.host_id == wanted.host_id)
    if wanted.search is not None:
        query = query.where(url.url.icontains(wanted.search, autoescape=True))
    if wanted.state is not None:
        query = query.where(_in_state(wanted.state))
    if transaction.on_postgres and (value is not None or wanted.search is not None):
        # These read the whole crawl whatever the plan, which is quickest in bulk.
        transaction.rows("SET LOCAL enable_sort = on; SET LOCAL enable_seqscan = on; SET LOCAL enable_bitmapscan = on")
    return [tuple(row) for row in transaction.connection.execute(query)]


def state_of(schedule: Schedule) -> UrlState:
    if not schedule.active:
        return "paused" if schedule.paused else "gone"
    return "failing" if schedule.failures else "new" if schedule.last_sync_at is None else "active"


def _in_state(state: UrlState) -> ColumnElement[bool]:
    """The same cases as `state_of`."""
    schedule = tables.schedules.c
    active = and_(not_(schedule.paused), not_(schedule.gone))
    return {
        "paused": and_(schedule.paused),
        "gone": and_(not_(schedule.paused), schedule.gone),
        "failing": and_(active, schedule.failures > 0),
        "new": and_(active, schedule.failures == 0, schedule.last_sync_at.is_(None)),
        "active": and_(active, schedule.failures == 0, schedule.last_sync_at.is_not(None)),
    }[state]
