"""The rows of observations, numbered in the order of their commit."""

from collections.abc import Sequence

from mirrorsync.scheduling.state import StoredObservation
from mirrorsync.store import tables
from mirrorsync.store.batches import Records, for_each_key
from mirrorsync.store.database import Row, Transaction

OBSERVATIONS = Records(tables.observations, StoredObservation)


def reported_since(transaction: Transaction, crawl_id: int, url_ids: Sequence[int], since: float) -> list[Row]:
    """What identifies the observations of these URLs: URL, whether a probe, time and lease."""
    condition = "t.crawl_id = ? AND t.url_id = k.value AND t.observed_at >= ?"
    columns = "t.url_id, t.is_probe, t.observed_at, t.lease"
    return for_each_key(
        transaction,
        transaction.table("observations", "observations_by_url"),
        columns,
        condition,
        url_ids,
        crawl_id,
        since,
    )


def samples_between(transaction: Transaction, crawl_id: int, after: int, through: int) -> list[Row]:
    """The observations in a range of ids that the learner can use, in the columns of `NewSamples`."""
    sql = "SELECT id, url_id, age, cost, gradient, observed_at, is_probe, signals FROM observations"
    wanted = "WHERE crawl_id = ? AND id > ? AND id <= ? AND age IS NOT NULL ORDER BY id"
    return transaction.rows(f"{sql} {wanted}", crawl_id, after, through)


def page(
    transaction: Transaction, crawl_id: int, after: int | None, limit: int, newest_first: bool, changes_only: bool
) -> list[StoredObservation]:
    beyond, order = ("<", "DESC") if newest_first else (">", "")
    start = after if after is not None else 2**62 * newest_first
    wanted, index = ("AND cost > 0 AND NOT is_probe", "observations_with_changes") if changes_only else ("", None)
    rest = f"AND id {beyond} ? {wanted} ORDER BY id {order} LIMIT ?"
    return OBSERVATIONS.select(transaction, crawl_id, rest, start, limit, index=index)


def history(
    transaction: Transaction, crawl_id: int, url_id: int, after: Sequence[float] | None, limit: int, newest_first: bool
) -> list[StoredObservation]:
    """One URL's observations in time order, beyond a pair of time and id."""
    beyond, order = ("<", "DESC") if newest_first else (">", "")
    at, last_id = after or (1e300 if newest_first else -1.0, 0)
    rest = f"AND url_id = ? AND observed_at {beyond}= ? AND (observed_at <> ? OR id + 0 {beyond} ?)"
    rest += f" ORDER BY observed_at {order}, id {order} LIMIT ?"
    return OBSERVATIONS.select(
        transaction, crawl_id, rest, url_id, at, at, int(last_id), limit, index="observations_by_url"
    )


def drop_oldest(
    transaction: Transaction, crawl_id: int, used_through: int, before: float, limit: int
) -> tuple[bool, int]:
    """Delete from the start, as far as observations are used and older than `before`.

    Says whether `limit` was reached, and gives the id of the last change that was deleted, or 0.
    """
    first_in = "SELECT id FROM observations WHERE crawl_id = ? AND id BETWEEN ? AND ? {} ORDER BY id LIMIT 1"
    if not (oldest := transaction.rows(first_in.format(""), crawl_id, 0, used_through)):
        return False, 0
    first, last = oldest[0][0], min(oldest[0][0] + limit - 1, used_through)
    if young := transaction.rows(first_in.format("AND observed_at >= ?"), crawl_id, first, last, before):
        last = young[0][0] - 1
    if last < first:
        return False, 0
    changes = page(transaction, crawl_id, last + 1, 1, newest_first=True, changes_only=True)
    transaction.rows("DELETE FROM observations WHERE crawl_id = ? AND id BETWEEN ? AND ?", crawl_id, first, last)
    return not young and last < used_through, changes[0].id if changes else 0
