"""The rows of observations, numbered in the order of their commit."""

from collections.abc import Sequence

from mirrorsync.scheduling.state import StoredObservation
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Row, Transaction

OBSERVATIONS = Records(tables.observations, StoredObservation)


def reported_since(transaction: Transaction, crawl_id: int, url_ids: Sequence[int], since: float) -> list[Row]:
    """Reads what identifies each recent observation of these URLs, to tell a duplicate by."""
    sql = f"""
        SELECT t.url_id, t.is_probe, t.observed_at, t.lease
        FROM {transaction.table("observations", "observations_by_url")}
        WHERE t.crawl_id = ? AND t.url_id = k.value AND t.observed_at >= ?"""
    return transaction.for_each_key(sql, url_ids, crawl_id, since)


def samples_between(transaction: Transaction, crawl_id: int, after: int, through: int) -> list[Row]:
    """Reads the observations in a range of ids that the learner can use, in the columns of `NewSamples`."""
    sql = """
        SELECT id, url_id, age, cost, gradient, observed_at, is_probe, signals, exposure FROM observations
        WHERE crawl_id = ? AND id > ? AND id <= ? AND age IS NOT NULL ORDER BY id"""
    return transaction.rows(sql, crawl_id, after, through)


def page(
    transaction: Transaction, crawl_id: int, after: int | None, limit: int, newest_first: bool, changes_only: bool
) -> list[StoredObservation]:
    """Reads the observations that follow an id, or only the syncs that found a change."""
    beyond, order = ("<", "DESC") if newest_first else (">", "ASC")
    if changes_only:
        sql = f"""
            SELECT {OBSERVATIONS.columns} FROM {transaction.table("observations", "observations_with_changes")}
            WHERE crawl_id = ? AND id {beyond} ? AND cost > 0 AND NOT is_probe ORDER BY id {order} LIMIT ?"""
    else:
        sql = f"""
            SELECT {OBSERVATIONS.columns} FROM observations t
            WHERE crawl_id = ? AND id {beyond} ? ORDER BY id {order} LIMIT ?"""
    return OBSERVATIONS.read(transaction, sql, crawl_id, after if after is not None else 2**62 * newest_first, limit)


def history(
    transaction: Transaction, crawl_id: int, url_id: int, after: Sequence[float] | None, limit: int, newest_first: bool
) -> list[StoredObservation]:
    """Reads one URL's observations in time order. `after` is the time and the id of the last one read."""
    beyond, order = ("<", "DESC") if newest_first else (">", "ASC")
    at, last_id = after or (1e300 if newest_first else -1.0, 0)
    # Adding 0 keeps the planner off the primary key.
    sql = f"""
        SELECT {OBSERVATIONS.columns} FROM {transaction.table("observations", "observations_by_url")}
        WHERE crawl_id = ? AND url_id = ? AND observed_at {beyond}= ? AND (observed_at <> ? OR id + 0 {beyond} ?)
        ORDER BY observed_at {order}, id {order} LIMIT ?"""
    return OBSERVATIONS.read(transaction, sql, crawl_id, url_id, at, at, int(last_id), limit)


def drop_oldest(
    transaction: Transaction, crawl_id: int, used_through: int, before: float, limit: int
) -> tuple[bool, int]:
    """Deletes the first observations, as far as the learner has used them and they are older than `before`.

    Returns whether `limit` was reached, and the id of the last change that was deleted, or 0.
    """
    sql = "SELECT id FROM observations WHERE crawl_id = ? AND id BETWEEN 0 AND ? ORDER BY id LIMIT 1"
    if not (oldest := transaction.rows(sql, crawl_id, used_through)):
        return False, 0
    first, last = oldest[0][0], min(oldest[0][0] + limit - 1, used_through)
    sql = """
        SELECT id FROM observations
        WHERE crawl_id = ? AND id BETWEEN ? AND ? AND observed_at >= ? ORDER BY id LIMIT 1"""
    if young := transaction.rows(sql, crawl_id, first, last, before):
        last = young[0][0] - 1
    if last < first:
        return False, 0
    changes = page(transaction, crawl_id, last + 1, 1, newest_first=True, changes_only=True)
    transaction.rows("DELETE FROM observations WHERE crawl_id = ? AND id BETWEEN ? AND ?", crawl_id, first, last)
    return not young and last < used_through, changes[0].id if changes else 0
