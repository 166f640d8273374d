"""The rows of what updates have learned: of each URL, of each group of URLs, and of each source's dates."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirrorsync.scheduling.signal_record import SignalRecord
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction

_KINDS = ("directory", "namesakes")
"""The columns that hold a URL's groups. The lowest bit of a group's key says which one."""


@dataclass(slots=True)
class Statistics:
    id: int
    used_through: int = 0
    gradient_sum: float = 0.0
    gradient_count: int = 0
    hazard: float = 0.0
    seen: float = 0.0
    foretold: float = 0.0
    directory: int = 0
    namesakes: int = 0
    """With `directory`, the keys of its groups. Both are 0 until an update has looked at its address."""
    faded_at: float = 0.0
    evidence: bytes = b""
    cost_unit: float = 1.0
    """The `max_cost` that the evidence is a part of."""
    signal_evidence: bytes | None = None


@dataclass(slots=True)
class Group:
    id: int
    faded_at: float
    news: bytes


SIGNAL_RECORDS = Records(tables.signal_records, SignalRecord)
STATISTICS = Records(tables.statistics, Statistics)
GROUPS = Records(tables.news, Group)


def members(transaction: Transaction, crawl_id: int, group: int, after: int, limit: int) -> list[int]:
    """Reads a page of the ids of a group's URLs."""
    kind = _KINDS[group & 1]
    sql = f"""
        SELECT id FROM {transaction.table("statistics", f"statistics_by_{kind}")}
        WHERE crawl_id = ? AND {kind} = ? AND id > ? ORDER BY id LIMIT ?"""
    return [row[0] for row in transaction.rows(sql, crawl_id, group, after, limit)]


def with_two_members(transaction: Transaction, crawl_id: int, groups: Sequence[int]) -> list[int]:
    """Picks the groups that hold at least two URLs."""
    found = []
    for bit, kind in enumerate(_KINDS):
        sql = f"""
            SELECT k.value FROM (SELECT 1) once
            WHERE (
                SELECT 1 FROM {transaction.table("statistics", f"statistics_by_{kind}")}
                WHERE crawl_id = ? AND {kind} = k.value ORDER BY id LIMIT 1 OFFSET 1
            ) IS NOT NULL"""
        found += transaction.for_each_key(sql, [group for group in groups if group & 1 == bit], crawl_id)
    return [row[0] for row in found]


def forget(transaction: Transaction, crawl_id: int, url_ids: Sequence[int]) -> list[Statistics]:
    """Deletes the statistics of these URLs, and the groups that this leaves empty. Returns the statistics."""
    deleted = STATISTICS.fetch(transaction, crawl_id, url_ids)
    STATISTICS.delete(transaction, crawl_id, [each.id for each in deleted])
    for kind in _KINDS:
        sql = f"""
            SELECT t.id FROM news t
            WHERE t.crawl_id = ? AND t.id = k.value
                AND (SELECT 1 FROM statistics s WHERE s.crawl_id = ? AND s.{kind} = t.id LIMIT 1) IS NULL"""
        empty = transaction.for_each_key(sql, sorted({getattr(each, kind) for each in deleted}), crawl_id, crawl_id)
        GROUPS.delete(transaction, crawl_id, [row[0] for row in empty])
    return deleted


def signal_records(transaction: Transaction, crawl_id: int, limit: int) -> list[SignalRecord]:
    """Reads the crawl's signal records, those of sources first."""
    sql = f"SELECT {SIGNAL_RECORDS.columns} FROM signal_records t WHERE crawl_id = ? ORDER BY id DESC LIMIT ?"
    return SIGNAL_RECORDS.read(transaction, sql, crawl_id, limit)
