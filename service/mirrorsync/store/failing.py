"""Finds the URLs that have failed for long."""

from mirrorsync.scheduling.state import Availability, SyncReason
from mirrorsync.store.database import Transaction


def url_ids(transaction: Transaction, crawl_id: int, since: float, limit: int) -> list[int]:
    """One that failed along with its host is left out until it has had another try."""
    sql = f"""
        SELECT id FROM {transaction.table("schedules", "schedules_failing")}
        WHERE crawl_id = ? AND host_id > 0 AND failures > 0
          AND failing_since <= ? AND availability < ? AND sync_reason <> ? AND NOT paused LIMIT ?"""
    rows = transaction.rows(sql, crawl_id, since, Availability.GONE.value, SyncReason.CATCH_UP.value, limit)
    return [row[0] for row in rows]
