"""Checking, in the database itself, that every stored total matches the rows that it sums."""

from contextlib import closing, contextmanager, suppress

import pytest

from mirrorsync.crawls.service import Service
from mirrorsync.store.database import Database

_ACTIVE = "CASE WHEN s.paused OR s.availability > 0 THEN 0 ELSE 1 END"
_BY_STATE = """
    SELECT count(*) FILTER (WHERE NOT paused AND availability < 2 AND failures = 0 AND last_sync_at IS NULL),
           count(*) FILTER (WHERE NOT paused AND availability < 2 AND failures > 0),
           count(*) FILTER (WHERE NOT paused AND availability = 2),
           count(*) FILTER (WHERE availability = 3),
           coalesce(sum(learned_share) FILTER (WHERE availability < 3), 0)
    FROM schedules WHERE crawl_id = ?"""


def query(database_url, sql, *parameters):
    with closing(Database(database_url)) as database, database.write() as transaction:
        return transaction.rows(sql, *parameters)


class _RollBack(Exception):
    pass


@contextmanager
def _with_leases_in_rows(database_url, crawl_name):
    with (
        closing(Database(database_url)) as database,
        suppress(_RollBack),
        Service(database).writing(crawl_name) as work,
    ):
        work.write_out_journal()
        yield work.transaction
        raise _RollBack


def assert_books_balance(database_url, crawl_name):
    partitions = query(database_url, "SELECT name FROM crawl_names WHERE name LIKE ?", f"{crawl_name}/%")
    for (name,) in partitions or [(crawl_name,)]:
        _assert_rows_add_up(database_url, name)


def _assert_rows_add_up(database_url, crawl_name):
    with _with_leases_in_rows(database_url, crawl_name) as transaction:
        ((crawl_id, *totals),) = transaction.rows(
            "SELECT crawl_id, url_count, active_count, share_total, leases_out FROM crawls "
            "WHERE name = ? AND NOT deleted",
            crawl_name,
        )
        hosts = transaction.rows(
            "SELECT id, paused OR outage_since IS NOT NULL, url_count, active_count, share_total, leases_out "
            "FROM hosts WHERE crawl_id = ?",
            crawl_id,
        )
        rows = transaction.rows(
            f"SELECT host_id, count(*) FILTER (WHERE availability < 3), sum({_ACTIVE}), sum({_ACTIVE} * share), "
            "sum(CASE WHEN holds_host THEN 1 ELSE 0 END), count(lease) FROM schedules s WHERE crawl_id = ? GROUP BY 1",
            crawl_id,
        )
        ((texts,),) = transaction.rows("SELECT count(*) FROM urls WHERE crawl_id = ? AND alias_of IS NULL", crawl_id)
        (counted,) = transaction.rows(
            "SELECT new_count, failing_count, gone_count, moved_count, learned_total FROM crawls WHERE crawl_id = ?",
            crawl_id,
        )
        (by_state,) = transaction.rows(_BY_STATE, crawl_id)
        stale_heads = transaction.rows(
            "SELECT id FROM hosts h WHERE crawl_id = ? AND ready_at IS NOT NULL AND NOT EXISTS (SELECT 1 FROM "
            "schedules s WHERE s.crawl_id = h.crawl_id AND s.id = h.head "
            "AND s.queue IN (h.id * 64 + h.lane, h.id * 64 + 29))",
            crawl_id,
        )
        reads = transaction.rows("SELECT host_id, holds_host FROM sources WHERE crawl_id = ? AND lease > 0", crawl_id)
    assert not stale_heads
    assert counted == pytest.approx(by_state, abs=1e-6)
    by_host = {row[0]: row[1:] for row in rows}
    for host_id, _, *stored in hosts:
        stored[-1] -= reads.count((host_id, True))
        assert stored == pytest.approx(by_host.get(host_id, (0, 0, 0, 0))[:4], abs=1e-6)
    drawing = [host for host in hosts if not host[1]]
    summed = [texts, sum(host[3] for host in drawing), sum(host[4] for host in drawing), sum(row[5] for row in rows)]
    totals[-1] -= len(reads)
    assert totals == pytest.approx(summed, abs=1e-6)
    assert texts == sum(row[1] for row in rows)
