"""A scratch database on every node of a Citus cluster. The superuser in the URL must be able to reach each node."""

import uuid
from contextlib import ExitStack, contextmanager

import psycopg
from sqlalchemy import make_url

from mirrorsync.store import tables

ON_THE_COORDINATOR = {"crawl_names", "tokens", "logins", "submissions"}
CRAWL_TABLES = set(tables.metadata.tables) - ON_THE_COORDINATOR


def execute(url, sql, *parameters):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(sql, parameters or None)
        return cursor.fetchall() if cursor.description else []


class Cluster:
    """A node is a pair of host and port."""

    def __init__(self, admin_url, database):
        self._admin, self.database = make_url(admin_url), database
        self.coordinator = self._admin.host, self._admin.port
        self.workers = execute(
            admin_url, "SELECT nodename, nodeport FROM pg_dist_node WHERE groupid <> 0 ORDER BY 1, 2"
        )
        self.url = self.url_of(self.coordinator)

    def url_of(self, node, database=None):
        return self._admin.set(host=node[0], port=node[1], database=database or self.database).render_as_string(False)

    def administer(self, node, sql):
        execute(self.url_of(node, self._admin.database), sql)

    def distributed(self):
        sql = "SELECT logicalrelid::text FROM pg_dist_partition WHERE partmethod = 'h'"
        return {name for (name,) in execute(self.url, sql)}

    def shard_of(self, crawl_name, table="crawls"):
        """The name of the table's shard that holds the crawl, and its node."""
        ((crawl_id,),) = execute(self.url, "SELECT crawl_id FROM crawl_names WHERE name = %s", crawl_name)
        sql = """
            SELECT shardid, nodename, nodeport FROM pg_dist_shard_placement
            WHERE shardid = get_shard_id_for_distribution_column(%s::regclass, %s::bigint)"""
        ((shard, *node),) = execute(self.url, sql, table, crawl_id)
        return f"{table}_{shard}", tuple(node)

    @contextmanager
    def without(self, node):
        """The node drops its connections to the scratch database, and takes no new ones."""
        self.administer(node, f"ALTER DATABASE {self.database} ALLOW_CONNECTIONS false")
        try:
            sessions = f"pg_stat_activity WHERE datname = '{self.database}' AND backend_type = 'client backend'"
            self.administer(node, f"SELECT pg_terminate_backend(pid, 5000) FROM {sessions}")
            yield
        finally:
            self.administer(node, f"ALTER DATABASE {self.database} ALLOW_CONNECTIONS true")


@contextmanager
def scratch_cluster(admin_url):
    cluster = Cluster(admin_url, f"mirrorsync_test_{uuid.uuid4().hex[:12]}")
    assert len(cluster.workers) >= 2, "MIRRORSYNC_TEST_CITUS must name a database with two or more worker nodes"
    with ExitStack() as stack:
        for node in (*cluster.workers, cluster.coordinator):
            cluster.administer(node, f"CREATE DATABASE {cluster.database}")
            stack.callback(cluster.administer, node, f"DROP DATABASE {cluster.database} WITH (FORCE)")
            execute(cluster.url_of(node), "CREATE EXTENSION citus")
        cluster.administer(cluster.coordinator, f"ALTER DATABASE {cluster.database} SET citus.shard_count = 4")
        execute(cluster.url, "SELECT citus_set_coordinator_host(%s, %s)", *cluster.coordinator)
        for node in cluster.workers:
            execute(cluster.url, "SELECT citus_add_node(%s, %s)", *node)
        yield cluster
