"""The rows of groups of URLs, with the evidence of their edits, and the URLs that the evidence has hurried."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirrorsync.learning.groups import DIRECTORY, FILE_NAME, HOST
from mirrorsync.store import tables, urls
from mirrorsync.store.batches import Records
from mirrorsync.store.database import Row, Transaction

_COLUMN_OF = {DIRECTORY: "directory", FILE_NAME: "namesakes"}
"""The columns of `statistics` that hold a URL's groups."""


@dataclass(slots=True)
class Group:
    id: int
    """The id of a host, or a key from `learning.groups`."""
    kind: int
    evidence: bytes = b""
    review_after: int | None = None
    """Set while its URLs are being looked at: the id of the last one that has been."""


GROUPS = Records(tables.url_groups, Group)


def memberships(transaction: Transaction, crawl_id: int, url_ids: Sequence[int]) -> list[Row]:
    """Reads the id, the present hazard and the two keys of each of these URLs that has a fitted curve."""
    sql = """
        SELECT t.id, coalesce(t.present_hazard, t.hazard), t.directory, t.namesakes FROM statistics t
        WHERE t.crawl_id = ? AND t.id = k.value AND t.hazard > 0"""
    return transaction.for_each_key(sql, url_ids, crawl_id)


def members(transaction: Transaction, crawl_id: int, group: Group, after: int, limit: int) -> list[int]:
    """Reads a page of the ids of a group's URLs."""
    if group.kind == HOST:
        return urls.ids_on_host(transaction, crawl_id, group.id, after, limit)
    column = _COLUMN_OF[group.kind]
    sql = f"""
        SELECT id FROM {transaction.table("statistics", f"statistics_by_{column}")}
        WHERE crawl_id = ? AND {column} = ? AND id > ? ORDER BY id LIMIT ?"""
    return [row[0] for row in transaction.rows(sql, crawl_id, group.id, after, limit)]


def add_shared(transaction: Transaction, crawl_id: int, kind: int, keys: Sequence[int]) -> None:
    """Gives a row to each of these groups that has two URLs. Most file names have one, and so cost nothing."""
    column = _COLUMN_OF[kind]
    sql = f"""
        SELECT k.value FROM (SELECT 1) once
        WHERE (SELECT 1 FROM url_groups g WHERE g.crawl_id = ? AND g.id = k.value) IS NULL AND (
            SELECT 1 FROM {transaction.table("statistics", f"statistics_by_{column}")}
            WHERE crawl_id = ? AND {column} = k.value ORDER BY id LIMIT 1 OFFSET 1
        ) IS NOT NULL"""
    found = transaction.for_each_key(sql, keys, crawl_id, crawl_id)
    GROUPS.insert(transaction, crawl_id, [Group(key, kind) for (key,) in found])


def drop_empty(transaction: Transaction, crawl_id: int, kind: int, keys: Sequence[int]) -> None:
    sql = f"""
        SELECT t.id FROM url_groups t
        WHERE t.crawl_id = ? AND t.id = k.value
            AND (SELECT 1 FROM statistics s WHERE s.crawl_id = ? AND s.{_COLUMN_OF[kind]} = t.id LIMIT 1) IS NULL"""
    GROUPS.delete(transaction, crawl_id, [row[0] for row in transaction.for_each_key(sql, keys, crawl_id, crawl_id)])


def in_review(transaction: Transaction, crawl_id: int, limit: int) -> list[Group]:
    """Reads groups whose URLs are being looked at, first those in which that has come least far."""
    sql = f"""
        SELECT {GROUPS.columns} FROM {transaction.table("url_groups", "url_groups_in_review")}
        WHERE crawl_id = ? AND review_after >= 0 ORDER BY review_after LIMIT ?"""
    return GROUPS.read(transaction, sql, crawl_id, limit)


def hurried_after(transaction: Transaction, crawl_id: int, after: Sequence[int], limit: int) -> list[Row]:
    """Reads the host and the id of a page of the hurried URLs. `after` is the last of the page before."""
    sql = f"""
        SELECT host_id, id FROM {transaction.table("schedules", "schedules_hurried")}
        WHERE crawl_id = ? AND (host_id, id) > (?, ?) AND hurry > 0 ORDER BY host_id, id LIMIT ?"""
    return transaction.rows(sql, crawl_id, *after, limit)


def count_hurried(transaction: Transaction, crawl_id: int, host_id: int, due_by: float, among: int) -> int:
    """Counts those that are due, among the first `among` hurried URLs of a host."""
    sql = f"""
        SELECT count(*) FROM (
            SELECT due_at, lease FROM {transaction.table("schedules", "schedules_hurried")}
            WHERE crawl_id = ? AND host_id = ? AND hurry > 0 LIMIT ?
        ) hurried
        WHERE due_at <= ? OR lease IS NOT NULL"""
    return int(transaction.rows(sql, crawl_id, host_id, among, due_by)[0][0])
