"""The rows of sources: their schedules, what each listed at its last read, and the parts of a read under way."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirrorsync.scheduling.sources import Source
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction


@dataclass(slots=True)
class Listing:
    """What a source listed at its last complete read. `crawls.listed_urls` has the packed forms."""

    id: int
    entries: bytes = b""
    missing: bytes = b""


@dataclass(slots=True)
class ListingPart:
    """One batch of a read that is under way. Its id is a digest of its content, so a batch sent twice is one row."""

    id: int
    source_id: int
    entries: bytes
    children: bytes


SOURCES = Records(tables.sources, Source)
LISTINGS = Records(tables.listings, Listing)
LISTING_PARTS = Records(tables.listing_parts, ListingPart)


def due(transaction: Transaction, crawl_id: int, by: float, limit: int) -> list[Source]:
    """Reads the sources that are due by this time, or whose lease expires by then."""
    sql = f"""
        SELECT {SOURCES.columns} FROM {transaction.table("sources", "sources_by_due_time")}
        WHERE crawl_id = ? AND due_at <= ? ORDER BY due_at LIMIT ?"""
    return SOURCES.read(transaction, sql, crawl_id, by, limit)


def with_expired_leases(transaction: Transaction, crawl_id: int, now: float) -> list[int]:
    sql = f"""
        SELECT id FROM {transaction.table("sources", "sources_by_due_time")}
        WHERE crawl_id = ? AND due_at <= ? AND lease IS NOT NULL"""
    return [row[0] for row in transaction.rows(sql, crawl_id, now)]


def page(transaction: Transaction, crawl_id: int, with_children: bool, after: int, limit: int) -> list[Source]:
    if with_children:
        sql = f"SELECT {SOURCES.columns} FROM sources t WHERE crawl_id = ? AND id > ? ORDER BY id LIMIT ?"
    else:
        sql = f"""
            SELECT {SOURCES.columns} FROM {transaction.table("sources", "sources_by_parent")}
            WHERE crawl_id = ? AND parent_id = 0 AND id > ? ORDER BY id LIMIT ?"""
    return SOURCES.read(transaction, sql, crawl_id, after, limit)


def troubled(transaction: Transaction, crawl_id: int, limit: int) -> list[Source]:
    """Reads the sources whose last read failed, or that hold back removals."""
    sql = f"""
        SELECT {SOURCES.columns} FROM {transaction.table("sources", "sources_in_trouble")}
        WHERE crawl_id = ? AND id > 0 AND (failures > 0 OR held_removals > 0) ORDER BY id LIMIT ?"""
    return SOURCES.read(transaction, sql, crawl_id, limit)


def children(transaction: Transaction, crawl_id: int, parent_ids: Sequence[int]) -> list[Source]:
    return SOURCES.fetch(transaction, crawl_id, parent_ids, by="parent_id")


def family_totals(transaction: Transaction, crawl_id: int, root_id: int) -> tuple[int, int, int, float]:
    """Counts the sources under a root, their URLs and their held removals, and says since when all have been read."""
    ((count, url_count, held, read_at),) = transaction.rows(
        f"""
        SELECT count(*), sum(url_count), sum(held_removals),
               min(CASE WHEN awaits_read THEN 0
                        WHEN modified_at IS NULL OR date_has_lied THEN last_read_at
                        ELSE 1e300 END)
        FROM {transaction.table("sources", "sources_by_root")}
        WHERE crawl_id = ? AND root_id = ?
        """,
        crawl_id,
        root_id,
    )
    return count, int(url_count or 0), int(held or 0), float(read_at or 0)


def listed_after(transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[tuple[int, bytes]]:
    """Reads the id and the entries of each listing."""
    sql = "SELECT id, entries FROM listings WHERE crawl_id = ? AND id > ? ORDER BY id LIMIT ?"
    return [(row[0], row[1]) for row in transaction.rows(sql, crawl_id, after, limit)]


def take_parts(transaction: Transaction, crawl_id: int, source_ids: Sequence[int]) -> list[ListingPart]:
    """Reads and deletes the parts of these sources."""
    parts = LISTING_PARTS.fetch(transaction, crawl_id, source_ids, by="source_id")
    LISTING_PARTS.delete(transaction, crawl_id, [part.id for part in parts])
    return parts
