"""The rows of hosts."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from mirrorsync.scheduling.queues import LANES, RETRY_LANE, Waiting
from mirrorsync.scheduling.shares import NEARLY
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.database import QueueIndex, Row, Transaction

HOSTS = Records(tables.hosts, Host)
_READINESS = QueueIndex("hosts", "hosts_by_readiness", "lane", "ready_at")

HostState: TypeAlias = Literal["capped", "failing", "paused"]


def fronts(
    transaction: Transaction, crawl_id: int, lanes: Sequence[int], count: int, by: float, skipped: Sequence[int]
) -> list[Waiting]:
    """Reads the first `count` hosts to be ready in each lane, each with the queue that holds its next play."""
    rows = _READINESS.fronts(transaction, crawl_id, lanes, count, by, skipped)
    return [Waiting(host_id * LANES + lane, host_id, ready_at) for lane, host_id, ready_at in rows]


def retry_fronts(
    transaction: Transaction, crawl_id: int, count: int, by: float, skipped: Sequence[int]
) -> list[Waiting]:
    """Reads the first `count` hosts to be ready for a retry."""
    rows = _first_ready(transaction, crawl_id, "retry", count, by, skipped)
    return [Waiting(host_id * LANES + RETRY_LANE, host_id, ready_at) for host_id, ready_at in rows]


def read_fronts(transaction: Transaction, crawl_id: int, count: int, by: float, skipped: Sequence[int]) -> list[Row]:
    """Reads the id and the time of the first `count` hosts to be ready for a read of a source."""
    return _first_ready(transaction, crawl_id, "read", count, by, skipped)


def _first_ready(
    transaction: Transaction, crawl_id: int, play: str, count: int, by: float, skipped: Sequence[int]
) -> list[Row]:
    is_other, others = transaction.excluding(skipped)
    sql = f"""
        SELECT id, {play}_ready_at FROM {transaction.table("hosts", f"hosts_by_{play}")}
        WHERE crawl_id = ? AND {play}_ready_at <= ? AND {is_other} ORDER BY {play}_ready_at LIMIT ?"""
    return transaction.rows(sql, crawl_id, by, *others, count)


def blocked(transaction: Transaction, crawl_id: int, now: float, limit: int) -> list[Host]:
    """Reads the hosts that only their Retry-After holds back, the longest first."""
    sql = f"""
        SELECT {HOSTS.columns} FROM {transaction.table("hosts", "hosts_blocked")}
        WHERE crawl_id = ? AND blocked_until > 0 AND blocked_until > ? AND outage_since IS NULL AND NOT paused
        ORDER BY blocked_until DESC LIMIT ?"""
    return HOSTS.read(transaction, sql, crawl_id, now, limit)


def edited_since(transaction: Transaction, crawl_id: int, since: float, limit: int) -> list[Host]:
    sql = f"""
        SELECT {HOSTS.columns} FROM {transaction.table("hosts", "hosts_by_edit")}
        WHERE crawl_id = ? AND edited_at > ? ORDER BY edited_at DESC LIMIT ?"""
    return HOSTS.read(transaction, sql, crawl_id, since, limit)


def in_outage(transaction: Transaction, crawl_id: int, limit: int) -> list[Host]:
    sql = f"""
        SELECT {HOSTS.columns} FROM {transaction.table("hosts", "hosts_in_outage")}
        WHERE crawl_id = ? AND id > 0 AND outage_since IS NOT NULL AND url_count > 0 AND NOT paused
        ORDER BY id LIMIT ?"""
    return HOSTS.read(transaction, sql, crawl_id, limit)


def listed(transaction: Transaction, crawl: Crawl, state: HostState | None, after: int, limit: int) -> list[Host]:
    """Reads a page of the hosts in a state. With None it reads all that have URLs or settings of their own."""
    settings, parameters = crawl.settings, list[float]()
    if state == "capped":
        sql = f"""
            SELECT {HOSTS.columns} FROM hosts t
            WHERE crawl_id = ? AND id > ? AND NOT paused AND outage_since IS NULL
                AND (share_total * coalesce(delay, ?) >= ? OR share_total * crawl_delay >= ?)
                AND (active_count * coalesce(delay, ?) > ? OR active_count * crawl_delay > ?)
            ORDER BY id LIMIT ?"""
        # Reaching the cap means that the time between two fetches has come down to the delay.
        longest = NEARLY / (crawl.scale * (1 + settings.epsilon))
        parameters = [settings.host_delay, longest, longest, settings.host_delay, *[settings.min_interval] * 2]
    elif state == "failing":
        # A pause no longer than the host's delay is only a worker keeping that delay.
        sql = f"""
            SELECT {HOSTS.columns} FROM hosts t
            WHERE crawl_id = ? AND id > ?
                AND (outage_since IS NOT NULL OR blocked_until > ? + coalesce(delay, ?) + crawl_delay)
            ORDER BY id LIMIT ?"""
        parameters = [crawl.now, settings.host_delay]
    elif state == "paused":
        sql = f"SELECT {HOSTS.columns} FROM hosts t WHERE crawl_id = ? AND id > ? AND paused ORDER BY id LIMIT ?"
    else:
        sql = f"""
            SELECT {HOSTS.columns} FROM hosts t
            WHERE crawl_id = ? AND id > ? AND (url_count > 0 OR paused OR delay IS NOT NULL)
            ORDER BY id LIMIT ?"""
    return HOSTS.read(transaction, sql, crawl.crawl_id, after, *parameters, limit)


def limits_through(transaction: Transaction, crawl_id: int, last_id: int) -> list[Row]:
    """Reads the active URLs, the delay and the site's own delay of each host up to an id that draws on the budget."""
    sql = """
        SELECT active_count, delay, crawl_delay FROM hosts
        WHERE crawl_id = ? AND id <= ? AND active_count > 0 AND NOT paused AND outage_since IS NULL"""
    return transaction.rows(sql, crawl_id, last_id)
