"""The rows of events, numbered in the order of their commit."""

from operator import itemgetter

from mirrorsync.scheduling.state import Event, EventKind
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction

EVENTS = Records(tables.events, Event)

SCANNED_AT_ONCE = 200_000
"""The most ids that one page looks through. No index serves the filters, since each would slow every report."""


def between(
    transaction: Transaction,
    crawl_id: int,
    after: int,
    through: int,
    limit: int,
    newest_first: bool = False,
    kind: EventKind | None = None,
    url_id: int | None = None,
    address: str | None = None,
) -> list[Event]:
    """Reads the events in a range of ids, of any kind and URL unless one is given.

    A URL is named by its id and by an address, which still finds it after it has been removed.
    """
    sql = f"""
        SELECT {EVENTS.columns} FROM events t
        WHERE crawl_id = ? AND id > ? AND id <= ? AND kind = coalesce(?, kind)
            AND (url_id = coalesce(?, url_id) OR url = ? OR moved_from = ?)
        ORDER BY id {"DESC" if newest_first else "ASC"} LIMIT ?"""
    return EVENTS.read(
        transaction, sql, crawl_id, after, through, kind, url_id, address, None if url_id else address, limit
    )


def drop_oldest(transaction: Transaction, crawl_id: int, after: int, before: float, limit: int) -> int:
    """Deletes up to `limit` events after an id, as far as they are older than `before`. Returns the last such id."""
    sql = "SELECT id, at FROM events WHERE crawl_id = ? AND id > ? ORDER BY id LIMIT ?"
    last = after
    for batch in (1, limit - 1):  # One row is enough to see that nothing is old.
        rows = transaction.rows(sql, crawl_id, last, batch)
        old = next((place for place, (_, at) in enumerate(rows) if at >= before), len(rows))
        if not old:
            break
        last = rows[old - 1][0]
    if last > after:
        transaction.rows("DELETE FROM events WHERE crawl_id = ? AND id BETWEEN ? AND ?", crawl_id, after, last)
    return last


def all_between(transaction: Transaction, crawl_id: int, after: int, through: int) -> list[Event]:
    """Reads every event in a short range of ids, in a way that does not slow the reports that are being written."""
    sql = """
        SELECT t.id, t.kind, t.url_id, CAST(round(t.at * 1000000) AS BIGINT), t.url, t.fingerprint, t.metadata,
               t.moved_from, t.title, t.diff, t.partition_number
        FROM events t WHERE t.crawl_id = ? AND t.id > k.value AND t.id <= ?"""
    found = EVENTS.build(sorted(transaction.for_each_key_at_once(sql, [after], crawl_id, through), key=itemgetter(0)))
    for event in found:
        event.at /= 1e6
    return found


def drop_through(transaction: Transaction, crawl_id: int, after: int, through: int) -> None:
    transaction.rows("DELETE FROM events WHERE crawl_id = ? AND id > ? AND id <= ?", crawl_id, after, through)
