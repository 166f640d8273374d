"""A crawl's work stays on its node, and a node that is lost stops only its own crawls."""

import psycopg
import pytest

from mirrorsync.store import nodes
from tests.citus.cluster import execute
from tests.support.fleet import BUSY_CRAWL, Fleet
from tests.support.remote import pages
from tests.support.waiting import eventually


def on_each_commit(cluster, crawl, table, action):
    """Has the crawl's node run PL/pgSQL when it commits or prepares a new row of the table."""
    shard, node = cluster.shard_of(crawl.name, table)
    execute(
        cluster.url_of(node),
        f"""SET citus.enable_ddl_propagation = off;
        CREATE FUNCTION act() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {action}; RETURN NULL; END $$;
        CREATE CONSTRAINT TRIGGER act AFTER INSERT ON {shard} INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION act()""",
    )
    return lambda: execute(cluster.url_of(node), "SET citus.enable_ddl_propagation = off; DROP FUNCTION act CASCADE")


@pytest.mark.parametrize("host_delay", [0, 1])
def test_batches_commit_in_one_phase(cluster, service, host_delay):
    crawl = service.crawl(host_delay=host_delay, update_every=100)
    on_each_commit(cluster, crawl, "observations", "ASSERT current_query() NOT LIKE 'PREPARE%', 'two phases'")
    crawl.add(pages(50))
    for now in (100, 200, 300):
        crawl.finish(crawl.at(now).lease(), fingerprint=str(now))
    assert len(crawl.listed("observations")) > 50 and len(crawl.listed("updates")) == 3


def test_the_workers_get_each_transactions_settings(cluster, service):
    crawl = service.crawl()
    crawl.add(pages(1))
    plays = crawl.at(10).lease()
    seen = "current_setting('enable_seqscan') || current_setting('idle_in_transaction_session_timeout')"
    on_each_commit(cluster, crawl, "observations", f"ASSERT {seen} = 'off15s'")
    crawl.finish(plays, cost=1)


def test_a_node_lost_during_a_commit_gives_503(cluster, service):
    crawl = service.crawl()
    mend = on_each_commit(cluster, crawl, "urls", "PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(1)")
    answer = crawl.send("POST", "/urls", urls=pages(3))
    assert (answer.status_code, answer.headers.get("retry-after")) == (503, "2")
    mend()
    assert crawl.add(pages(3))["added"] == 3


def one_crawl_on_each_node(cluster, service):
    by_node = {}
    while len(by_node) < 2:
        crawl = service.crawl(**BUSY_CRAWL)
        crawl.add(pages(100))
        by_node.setdefault(cluster.shard_of(crawl.name)[1], crawl)
    return by_node.items()


def test_while_a_node_is_down_the_other_crawls_go_on(cluster, service):
    (node, lost), (_, kept) = one_crawl_on_each_node(cluster, service)
    with Fleet([lost], workers=2) as waiting, Fleet([kept], workers=2) as working:
        waiting.make_progress()
        with cluster.without(node):
            eventually(lambda: "mirrorsync_nodes_down 1" in service.http.get("/metrics").text)
            updates = len(kept.listed("updates"))
            working.make_progress()
            eventually(lambda: len(kept.listed("updates")) > updates + 1)
            metrics = service.http.get("/metrics").text
            assert [f'mirrorsync_urls{{crawl="{each.name}"}}' in metrics for each in (kept, lost)] == [True, False]
            assert [lost.send("GET").status_code, service.http.get("/readyz").status_code] == [503, 200]
            assert service.http.post("/v1/tokens", json={"role": "reader"}).is_success
        eventually(lambda: lost.send("GET").is_success)
        updates = len(lost.listed("updates"))
        waiting.make_progress()
        eventually(lambda: len(lost.listed("updates")) > updates + 1)
    for fleet in (waiting, working):
        fleet.assert_all_counted_once(cluster.url)


def test_a_node_that_hangs_does_not_hold_up_the_reading_of_the_others(cluster, service, monkeypatch):
    monkeypatch.setattr(nodes, "_PATIENCE_SECONDS", 1)
    (_, lost), (_, kept) = one_crawl_on_each_node(cluster, service)
    shard, node = cluster.shard_of(lost.name)
    with psycopg.connect(cluster.url_of(node)) as blocker:
        blocker.execute(f"SET citus.enable_manual_changes_to_shards = on; LOCK TABLE {shard}")
        eventually(lambda: "mirrorsync_nodes_down 1" in service.http.get("/metrics").text)
        updates = len(kept.listed("updates"))
        eventually(lambda: len(kept.listed("updates")) > updates + 1, seconds=15)
    eventually(lambda: "mirrorsync_nodes_down 0" in service.http.get("/metrics").text)


def test_a_deleted_crawl_is_purged(cluster, service):
    crawl = service.crawl()
    crawl.add(pages(5))
    crawl.call("DELETE")
    eventually(lambda: not execute(cluster.url, "SELECT crawl_id FROM crawls"))
    assert not execute(cluster.url, "SELECT id FROM urls")
