"""Citus: distributes the tables of crawls' data by `crawl_id`, and finds the node that holds a crawl.

The other tables stay on the coordinator, so that tokens and logins work while a worker node is down.
"""

from collections.abc import Collection
from itertools import zip_longest
from typing import NamedTuple

from mirrorsync.store import tables
from mirrorsync.store.database import Transaction

_CRAWL_TABLES = [
    table.name
    for table in tables.metadata.tables.values()
    if table.primary_key.columns[0].name == "crawl_id" and table is not tables.crawl_names
]
_SPARE_IDS_A_NODE = 16


class Layout(NamedTuple):
    """The tables of crawls' data that exist, in the order of `tables`, and the number of worker nodes."""

    distributed: list[str]
    local: list[str]
    workers: int


def layout(transaction: Transaction) -> Layout | None:
    """Reads which tables are distributed. Returns None if the database has no Citus."""
    if not transaction.has_extension("citus"):
        return None
    sql = """
        SELECT name, EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = to_regclass(name) AND partmethod = 'h')
        FROM unnest(?::TEXT[]) name WHERE to_regclass(name) IS NOT NULL"""
    found = transaction.rows(sql, _CRAWL_TABLES)
    ((workers,),) = transaction.rows("SELECT count(*) FROM pg_dist_node WHERE groupid <> 0 AND noderole = 'primary'")
    return Layout([name for name, shared in found if shared], [name for name, shared in found if not shared], workers)


def distribute(transaction: Transaction, now: Layout, leaving: Collection[str] = ()) -> list[str]:
    """Moves the local tables to the workers, so that all of a crawl is on one node. Returns their names."""
    names = [name for name in now.local if name not in leaving]
    beside = now.distributed[0] if now.distributed else "default"
    if names:  # All at once, so that a deadlock comes before any row has been copied.
        transaction.rows(f"LOCK TABLE {', '.join(names)}")
    for name in names:
        transaction.rows("SELECT create_distributed_table(?::regclass, 'crawl_id', colocate_with => ?)", name, beside)
        transaction.rows("SELECT truncate_local_data_after_distributing_table(?::regclass)", name)
    return names


def crawls_by_node(transaction: Transaction) -> dict[str, list[int]] | None:
    """Maps each node's address to the ids of its crawls, less deleted ones. Returns None if they are all local."""
    if (now := layout(transaction)) is None or not now.distributed:
        return None
    # Read apart, since Citus cannot join a reference table to its catalog, and `crawl_names` may be one.
    return _by_node(
        transaction, now, [crawl_id for (crawl_id,) in transaction.rows("SELECT crawl_id FROM crawl_names")]
    )


def spread_ids(transaction: Transaction, count: int) -> list[int] | None:
    """Draws ids for new crawls that take the nodes in turn. Returns None if the tables are local."""
    if (now := layout(transaction)) is None or not now.distributed:
        return None
    # A hash of its id places a crawl, so more ids are drawn than are used.
    sql = "SELECT nextval(pg_get_serial_sequence('crawl_names', 'crawl_id')) FROM generate_series(1, ?::INTEGER)"
    drawn = [crawl_id for (crawl_id,) in transaction.rows(sql, 2 * count + _SPARE_IDS_A_NODE * now.workers)]
    turns = zip_longest(*sorted(_by_node(transaction, now, drawn).values()))
    return [crawl_id for turn in turns for crawl_id in turn if crawl_id is not None][:count]


def _by_node(transaction: Transaction, now: Layout, ids: list[int]) -> dict[str, list[int]]:
    sql = """
        SELECT nodename || ':' || nodeport, array_agg(crawl_id ORDER BY crawl_id)
        FROM unnest(?::BIGINT[]) crawl_id
        JOIN pg_dist_shard_placement ON shardid = get_shard_id_for_distribution_column(?::regclass, crawl_id)
        GROUP BY 1"""
    return dict(transaction.rows(sql, ids, now.distributed[0]))
