"""One crawl on several nodes."""

from collections import Counter
from contextlib import contextmanager

import psycopg
import pytest

from mirrorsync.partitions.growth import split
from mirrorsync.scheduling.placement import partition_names, partition_of
from mirrorsync.server import opened
from mirrorsync.store import nodes
from tests.citus.cluster import execute
from tests.citus.test_nodes import on_each_commit
from tests.support.remote import RemoteCrawl, pages
from tests.support.waiting import eventually

URLS = pages(40)


def nodes_of(cluster, crawl):
    return [cluster.shard_of(name)[1] for name in partition_names(crawl.name, 4)]


def assert_spread(cluster, crawl):
    counts = Counter(nodes_of(cluster, crawl))
    assert len(counts) == min(len(cluster.workers), 4) and max(counts.values()) - min(counts.values()) <= 1


def test_partitions_take_the_nodes_in_turn_and_are_purged(cluster, service):
    for _ in range(5):
        crawl = service.crawl(partitions=4)
        crawl.add(URLS)
        assert_spread(cluster, crawl)
        crawl.call("DELETE")
    eventually(lambda: not execute(cluster.url, "SELECT crawl_id FROM crawls"))


@pytest.mark.parametrize("table", ["observations", "events"])
def test_a_report_commits_on_each_node_in_one_phase(cluster, service, table):
    crawl = service.crawl(partitions=4, host_delay=1)
    first = RemoteCrawl(None, partition_names(crawl.name, 4)[0])
    on_each_commit(cluster, first, table, "ASSERT current_query() NOT LIKE 'PREPARE%', 'two phases'")
    crawl.add(URLS)
    crawl.finish(crawl.lease(), fingerprint="a")
    assert sorted(crawl.events()) == sorted(("new", url) for url in URLS)


def test_a_crawl_is_split_over_the_nodes(cluster, service):
    crawl = service.crawl(retention="10d", update_every="1d")
    crawl.add(URLS)
    crawl.finish(crawl.lease(30), fingerprint="a")
    before = crawl.events()
    with opened(cluster.url) as other:
        split(other, crawl.name, 4)
    assert_spread(cluster, crawl)
    crawl.finish(crawl.at(1000).lease(), fingerprint="a")
    assert crawl.events()[:30] == before and len(crawl.events()) == len(crawl.rates()) == 40
    assert crawl.at(2_000_000).events() == []


@contextmanager
def hanging(cluster, node):
    """Every read of a crawl on the node waits."""
    sql = (
        "SELECT shard_name FROM citus_shards WHERE table_name = 'crawls'::regclass AND (nodename, nodeport) = (%s, %s)"
    )
    shards = ", ".join(name for (name,) in execute(cluster.url, sql, *node))
    with psycopg.connect(cluster.url_of(node)) as blocker:
        blocker.execute(f"SET citus.enable_manual_changes_to_shards = on; LOCK TABLE {shards}")
        yield


@pytest.mark.parametrize("fault", ["down", "hanging"])
def test_the_partitions_on_other_nodes_go_on_and_nothing_is_lost(cluster, service, monkeypatch, fault):
    monkeypatch.setattr(nodes, "_PATIENCE_SECONDS", 1)
    crawl = service.crawl(partitions=4)
    crawl.add(URLS)
    placed = nodes_of(cluster, crawl)
    lost = next(node for node in placed if node != cluster.shard_of(crawl.name)[1])
    reachable = {url for url in URLS if placed[partition_of(url, 4)] != lost}
    with cluster.without(lost) if fault == "down" else hanging(cluster, lost):
        eventually(lambda: "mirrorsync_nodes_down 1" in service.http.get("/metrics").text)
        plays = crawl.lease()
        assert {play["url"] for play in plays} == reachable
        crawl.finish(plays, fingerprint="a")
        assert {url for _, url in crawl.events()} == reachable
    eventually(lambda: "mirrorsync_nodes_down 0" in service.http.get("/metrics").text)
    crawl.finish(crawl.lease(), fingerprint="a")
    assert sorted(crawl.events()) == sorted(("new", url) for url in URLS)
