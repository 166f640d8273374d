"""The rows of sources: their schedules, what each listed at its last read, and the parts of a read under way."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirrorsync.scheduling.sources import Source
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import QueueIndex, Row, Transaction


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
_BY_HOST = QueueIndex("sources", "sources_by_host", "host_id", "due_at", where="NOT is_site")


def fronts(
    transaction: Transaction, crawl_id: int, host_ids: Sequence[int], count: int, by: float = 1e300
) -> list[Row]:
    """Reads the host, id and due time of the first `count` sources of each host."""
    return _BY_HOST.fronts(transaction, crawl_id, host_ids, count, by)


def due(transaction: Transaction, crawl_id: int, by: float, limit: int) -> list[Source]:
    """Reads the sources that are due by this time, or whose lease expires by then."""
    sql = f"""
        SELECT {SOURCES.columns} FROM {transaction.table("sources", "sources_by_due_time")}
        WHERE crawl_id = ? AND due_at <= ? ORDER BY due_at LIMIT ?"""
    return SOURCES.read(transaction, sql, crawl_id, by, limit)


def leased(transaction: Transaction, crawl_id: int, expiring_by: float, limit: int) -> list[Row]:
    """Reads the id and the expiry of leased sources, in order of expiry."""
    sql = f"""
        SELECT id, due_at FROM {transaction.table("sources", "sources_leased")}
        WHERE crawl_id = ? AND due_at <= ? AND lease IS NOT NULL ORDER BY due_at LIMIT ?"""
    return transaction.rows(sql, crawl_id, expiring_by, limit)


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


def family_totals(transaction: Transaction, crawl_id: int, root_id: int) -> tuple[int, int, int]:
    """Counts the sources under a root, their URLs and their held removals."""
    sql = f"""
        SELECT count(*), sum(url_count), sum(held_removals) FROM {transaction.table("sources", "sources_by_root")}
        WHERE crawl_id = ? AND root_id = ?"""
    ((count, url_count, held),) = transaction.rows(sql, crawl_id, root_id)
    return count, int(url_count or 0), int(held or 0)


# A child whose index gives it a date has not changed while that date stands.
_KNOWN_AS_OF = """
    CASE WHEN awaits_read THEN 0 WHEN modified_at IS NULL OR date_has_lied THEN last_read_at ELSE 1e300 END"""


def known_as_of(transaction: Transaction, crawl_id: int, now: float) -> tuple[float, float]:
    """Finds the time as of which all listings are known. Also that time among the sources whose reads are at hand."""
    sql = f"""
        SELECT min({_KNOWN_AS_OF}),
               min({_KNOWN_AS_OF}) FILTER (WHERE failures = 0 AND (lease IS NOT NULL OR due_at <= ?)
                   AND NOT (SELECT h.paused FROM hosts h WHERE h.crawl_id = ? AND h.id = t.host_id))
        FROM sources t WHERE crawl_id = ? AND id > 0"""
    ((every, at_hand),) = transaction.rows(sql, now, crawl_id, crawl_id)
    return 1e300 if every is None else float(every), 1e300 if at_hand is None else float(at_hand)


def unread_since(transaction: Transaction, crawl_id: int, since: float, due_after: float, limit: int) -> list[int]:
    """Reads the ids of working sources whose listings are older than `since`, and that are not due by `due_after`."""
    sql = f"""
        SELECT id FROM {transaction.table("sources", "sources_by_due_time")}
        WHERE crawl_id = ? AND due_at > ? AND failures = 0 AND {_KNOWN_AS_OF} < ? LIMIT ?"""
    return [row[0] for row in transaction.rows(sql, crawl_id, due_after, since, limit)]


def listed_after(transaction: Transaction, crawl_id: int, after: int, limit: int) -> list[tuple[int, bytes]]:
    """Reads the id and the entries of each listing."""
    sql = "SELECT id, entries FROM listings WHERE crawl_id = ? AND id > ? ORDER BY id LIMIT ?"
    return [(row[0], row[1]) for row in transaction.rows(sql, crawl_id, after, limit)]


def take_parts(transaction: Transaction, crawl_id: int, source_ids: Sequence[int]) -> list[ListingPart]:
    """Reads and deletes the parts of these sources."""
    parts = LISTING_PARTS.fetch(transaction, crawl_id, source_ids, by="source_id")
    LISTING_PARTS.delete(transaction, crawl_id, [part.id for part in parts])
    return parts
