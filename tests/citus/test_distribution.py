"""`mirrorsync distribute`, migrations and the warning at start."""

import time
from contextlib import closing

import pytest
from alembic import command

from mirrorsync.client import Client
from mirrorsync.server import running
from mirrorsync.store import citus, migration
from mirrorsync.store.database import Database
from mirrorsync.store.engines import postgres
from tests.citus.cluster import CRAWL_TABLES, execute
from tests.release.history import DAYS, answers_of, play
from tests.release.restore import RELEASES, assert_holds, restore
from tests.support.commands import run  # noqa: F401
from tests.support.ledger import assert_books_balance
from tests.support.remote import RemoteService, pages

# How release 0.1.0 told operators to distribute.
_BY_HAND = """
    SELECT create_reference_table(name::regclass) FROM unnest(ARRAY['crawl_names', 'tokens', 'logins']) AS name;
    SELECT create_distributed_table(name::regclass, 'crawl_id')
    FROM unnest(ARRAY['crawls', 'updaters', 'hosts', 'urls', 'schedules', 'statistics', 'news', 'samples', 'updates'])
        AS name"""
# What `mirrorsync distribute` of a later release has done.
_BY_COMMAND = """
    SELECT create_distributed_table(table_name::regclass, 'crawl_id') FROM information_schema.columns
    WHERE table_schema = 'public' AND column_name = 'crawl_id' AND table_name <> 'crawl_names'"""


def test_an_empty_database_is_distributed_once(cluster, run, caplog):  # noqa: F811
    assert "crawls" in run("distribute", "--database", cluster.url).out
    assert "already" in run("distribute", "--database", cluster.url).out
    assert cluster.distributed() == CRAWL_TABLES
    assert execute(cluster.url, "SELECT count(DISTINCT colocationid) FROM pg_dist_partition") == [(1,)]
    with running(cluster.url):
        assert "distribute" not in caplog.text


def test_a_running_service_is_warned_of_and_distributed_with_its_data(cluster, run, caplog):  # noqa: F811
    with running(cluster.url) as address:
        assert "Run `mirrorsync distribute`" in caplog.text
        crawl = RemoteService(address).crawl()
        crawl.add(pages(20))
        plays = crawl.at(10).lease(5)
        run("distribute", "--database", cluster.url)
        crawl.finish(plays, cost=1)
        assert [row["url"] for row in crawl.listed("urls")] == pages(20)
    assert cluster.distributed() == CRAWL_TABLES
    assert execute(cluster.url, "SELECT pg_relation_size('urls')") == [(0,)], "the coordinator keeps no copy"


def test_a_table_left_local_is_named_at_start(cluster, run, caplog):  # noqa: F811
    run("distribute", "--database", cluster.url)
    execute(cluster.url, "SELECT undistribute_table('observations')")
    with running(cluster.url):
        assert "Citus keeps observations on the coordinator" in caplog.text
    assert run("distribute", "--database", cluster.url).out == "Distributed observations.\n"


def test_a_cluster_with_no_workers_is_refused(cluster, run):  # noqa: F811
    for node in cluster.workers:
        execute(cluster.url, "SELECT citus_remove_node(%s, %s)", *node)
    assert "citus_add_node" in run("distribute", "--database", cluster.url, status=1).err


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_distributed_database_of_a_release_is_upgraded_whole(cluster, release):
    recorded = restore(release, cluster.url)
    execute(cluster.url, _BY_HAND if release.name == "0.1.0" else _BY_COMMAND)
    with running(cluster.url) as address, Client(address, recorded["secrets"]["admin"]) as client:
        assert cluster.distributed() == CRAWL_TABLES
        for name, crawl in recorded["crawls"].items():
            assert_holds(answers_of(client, name, crawl["change_cursor"]), crawl["answers"], name)
            assert client.report(name, [{"lease": lease, "cost": 0} for lease in crawl["leases"]])["accepted"] == 2
            play(client, name, range(DAYS + 6, DAYS + 9))
            assert_books_balance(cluster.url, name)
        assert client.put_crawl("another", budget=1)["url_count"] == 0


def test_a_slow_migration_that_adds_and_rebuilds_tables_leaves_them_distributed(cluster, monkeypatch):
    def upgrade(config, revision):
        sql = config.attributes["connection"].exec_driver_sql
        sql("ALTER TABLE urls ADD COLUMN note TEXT")
        time.sleep(1.5)
        sql("CREATE TABLE notes (crawl_id BIGINT, id BIGINT, PRIMARY KEY (crawl_id, id))")
        sql("CREATE TABLE rebuilt (LIKE observations INCLUDING ALL)")
        sql("DROP TABLE observations")
        sql("ALTER TABLE rebuilt RENAME TO observations")

    with closing(Database(cluster.url)) as database:
        migration.distribute(database)
        monkeypatch.setattr(postgres, "_BEGIN_WRITE", postgres._BEGIN_WRITE.replace("'15s'", "'1s'"))
        monkeypatch.setattr(citus, "_CRAWL_TABLES", [*citus._CRAWL_TABLES, "notes"])
        monkeypatch.setattr(command, "upgrade", upgrade)
        known = migration._known_revisions()
        monkeypatch.setattr(migration, "_known_revisions", lambda: ["next", *known])
        migration.migrate(database)
    assert cluster.distributed() == CRAWL_TABLES | {"notes"}
