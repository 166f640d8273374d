"""The rows of what updates have learned: of each URL, and of each source's dates."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirrorsync.learning.groups import DIRECTORY, FILE_NAME
from mirrorsync.scheduling.signal_record import SignalRecord
from mirrorsync.store import groups, tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Transaction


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
    present_hazard: float | None = None
    """`hazard` as its short memory corrects it."""


SIGNAL_RECORDS = Records(tables.signal_records, SignalRecord)
STATISTICS = Records(tables.statistics, Statistics)


def forget(transaction: Transaction, crawl_id: int, url_ids: Sequence[int]) -> list[Statistics]:
    """Deletes the statistics of these URLs, and the groups that this leaves empty. Returns the statistics."""
    deleted = STATISTICS.fetch(transaction, crawl_id, url_ids)
    STATISTICS.delete(transaction, crawl_id, [each.id for each in deleted])
    groups.drop_empty(transaction, crawl_id, DIRECTORY, sorted({each.directory for each in deleted}))
    groups.drop_empty(transaction, crawl_id, FILE_NAME, sorted({each.namesakes for each in deleted}))
    return deleted


def signal_records(transaction: Transaction, crawl_id: int, limit: int) -> list[SignalRecord]:
    """Reads the crawl's signal records, those of sources first."""
    sql = f"SELECT {SIGNAL_RECORDS.columns} FROM signal_records t WHERE crawl_id = ? ORDER BY id DESC LIMIT ?"
    return SIGNAL_RECORDS.read(transaction, sql, crawl_id, limit)
