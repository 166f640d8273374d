"""The rows of events, numbered in the order of their commit. Readers go through `event_log`."""

from dataclasses import dataclass
from operator import itemgetter

from mirrorsync.scheduling.state import Event, EventKind
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction

EVENTS = Records(tables.events, Event)

SCANNED_AT_ONCE = 200_000
"""The most ids that one page looks through. No index serves the filters, since each would slow every report."""


@dataclass(frozen=True)
class Wanted:
    limit: int
    newest_first: bool = False
    kind: EventKind | None = None
    url_id: int | None = None
    address: str | None = None
    """It still finds the URL after that has been removed."""

    @property
    def is_filtered(self) -> bool:
        return self.kind is not None or self.url_id is not None


def between(transaction: Transaction, crawl_id: int, after: int, through: int, wanted: Wanted) -> list[Event]:
    sql = f"""
        SELECT {EVENTS.columns} FROM events t
        WHERE crawl_id = ? AND id > ? AND id <= ? AND kind = coalesce(?, kind)
            AND (url_id = coalesce(?, url_id) OR url = ? OR moved_from = ?)
        ORDER BY id {"DESC" if wanted.newest_first else "ASC"} LIMIT ?"""
    of_url = wanted.url_id, wanted.address, None if wanted.url_id else wanted.address
    return EVENTS.read(transaction, sql, crawl_id, after, through, wanted.kind, *of_url, wanted.limit)


def all_between(transaction: Transaction, crawl_id: int, after: int, through: int) -> list[Event]:
    sql = """
        SELECT t.id, t.kind, t.url_id, CAST(round(t.at * 1000000) AS BIGINT), t.url, t.fingerprint, t.metadata,
               t.moved_from, t.title, t.diff, t.partition_number
        FROM events t WHERE t.crawl_id = ? AND t.id > k.value AND t.id <= ?"""
    found = EVENTS.build(sorted(transaction.for_each_key_at_once(sql, [after], crawl_id, through), key=itemgetter(0)))
    for event in found:
        event.at /= 1e6
    return found


def drop(transaction: Transaction, crawl_id: int, after: int, through: int) -> None:
    transaction.rows("DELETE FROM events WHERE crawl_id = ? AND id > ? AND id <= ?", crawl_id, after, through)
