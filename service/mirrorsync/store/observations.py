"""The rows of samples: every accepted observation, numbered in the order of its commit."""

from collections.abc import Sequence

from mirrorsync.scheduling.state import StoredObservation
from mirrorsync.store import tables
from mirrorsync.store.batches import Records, for_each_key
from mirrorsync.store.database import Row, Transaction

OBSERVATIONS = Records(tables.samples, StoredObservation)


def reported_since(transaction: Transaction, crawl_id: int, url_ids: Sequence[int], since: float) -> list[Row]:
    """What identifies the samples of these URLs: URL, whether a probe, time and lease."""
    condition = "t.crawl_id = ? AND t.url_id = k.value AND t.observed_at >= ?"
    columns = "t.url_id, t.is_probe, t.observed_at, t.lease"
    return for_each_key(
        transaction, transaction.table("samples", "samples_by_url"), columns, condition, url_ids, crawl_id, since
    )


def samples_between(transaction: Transaction, crawl_id: int, after: int, through: int) -> list[Row]:
    """Of the samples in a range that teach something."""
    sql = "SELECT id, url_id, age, cost, gradient, observed_at, is_probe FROM samples WHERE crawl_id = ?"
    return transaction.rows(f"{sql} AND id > ? AND id <= ? AND age IS NOT NULL ORDER BY id", crawl_id, after, through)


def page(
    transaction: Transaction, crawl_id: int, after: int | None, limit: int, newest_first: bool, changes_only: bool
) -> list[StoredObservation]:
    beyond, order = ("<", "DESC") if newest_first else (">", "")
    start = after if after is not None else 2**62 * newest_first
    wanted, index = ("AND cost > 0 AND NOT is_probe", "samples_with_changes") if changes_only else ("", None)
    rest = f"AND id {beyond} ? {wanted} ORDER BY id {order} LIMIT ?"
    return OBSERVATIONS.select(transaction, crawl_id, rest, start, limit, index=index)


def history(
    transaction: Transaction, crawl_id: int, url_id: int, after: Sequence[float] | None, limit: int, newest_first: bool
) -> list[StoredObservation]:
    """One URL's samples in time order, beyond a pair of time and id."""
    beyond, order = ("<", "DESC") if newest_first else (">", "")
    at, last_id = after or (1e300 if newest_first else -1.0, 0)
    rest = f"AND url_id = ? AND observed_at {beyond}= ? AND (observed_at <> ? OR id + 0 {beyond} ?)"
    rest += f" ORDER BY observed_at {order}, id {order} LIMIT ?"
    return OBSERVATIONS.select(transaction, crawl_id, rest, url_id, at, at, int(last_id), limit, index="samples_by_url")


def drop_oldest(transaction: Transaction, crawl_id: int, used_through: int, before: float, limit: int) -> bool:
    """Delete from the start, as far as samples are used and older than `before`. Says whether `limit` was reached."""
    first_in = "SELECT id FROM samples WHERE crawl_id = ? AND id BETWEEN ? AND ? {} ORDER BY id LIMIT 1"
    if not (oldest := transaction.rows(first_in.format(""), crawl_id, 0, used_through)):
        return False
    first, last = oldest[0][0], min(oldest[0][0] + limit - 1, used_through)
    if young := transaction.rows(first_in.format("AND observed_at >= ?"), crawl_id, first, last, before):
        last = young[0][0] - 1
    transaction.rows("DELETE FROM samples WHERE crawl_id = ? AND id BETWEEN ? AND ?", crawl_id, first, last)
    return not young and last < used_through
