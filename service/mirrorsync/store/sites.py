"""The rows of sites, and of the addresses that were found and left out."""

from dataclasses import dataclass

from mirrorsync.scheduling.sites import Site
from mirrorsync.sites.left_out import Reason
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction


@dataclass(slots=True)
class LeftOut:
    id: int
    """The hash of the address."""
    url: str
    reason: Reason


SITES = Records(tables.sites, Site)
LEFT_OUT = Records(tables.left_out, LeftOut)


def every(transaction: Transaction, crawl_id: int) -> list[Site]:
    return SITES.read(transaction, f"SELECT {SITES.columns} FROM sites t WHERE crawl_id = ? ORDER BY id", crawl_id)


def due(transaction: Transaction, crawl_id: int, limit: int) -> list[int]:
    """Reads the ids of the sources that are sites, in order of time, less those that are leased or on a paused host."""
    sql = f"""
        SELECT id FROM {transaction.table("sources", "sites_by_due_time")}
        WHERE crawl_id = ? AND due_at <= 1e300 AND is_site AND lease IS NULL
            AND NOT (SELECT h.paused FROM hosts h WHERE h.crawl_id = ? AND h.id = t.host_id)
        ORDER BY due_at LIMIT ?"""
    return [row[0] for row in transaction.rows(sql, crawl_id, crawl_id, limit)]


def left_out_counts(transaction: Transaction, crawl_id: int) -> dict[Reason, int]:
    sql = "SELECT reason, count(*) FROM left_out WHERE crawl_id = ? GROUP BY reason"
    return {row[0]: row[1] for row in transaction.rows(sql, crawl_id)}


def left_out_for(transaction: Transaction, crawl_id: int, reason: Reason) -> list[LeftOut]:
    return LEFT_OUT.fetch(transaction, crawl_id, [reason], by="reason")
