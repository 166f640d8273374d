"""What keeps the service fast, checked without a clock: how many statements a batch takes, and their query plans."""

import re
import threading
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import Engine, event

from mirrorsync.server import running
from mirrorsync.store import search
from mirrorsync.store.database import Database
from tests.support.ledger import query
from tests.support.remote import START, RemoteService, pages, synced

LARGE_TABLES = "urls|schedules|observations|statistics|hosts|url_groups"


@contextmanager
def recorded():
    statements = []

    def record(connection, cursor, sql, parameters, context, many):
        if threading.current_thread().name.startswith("AnyIO"):  # Requests, and not background work.
            statements.append((sql, parameters[0] if many else parameters))

    event.listen(Engine, "before_cursor_execute", record)
    try:
        yield statements
    finally:
        event.remove(Engine, "before_cursor_execute", record)


@pytest.fixture(params=[0, 1], ids=["no host limits", "host limits"])
def crawl(request, database_url):
    with running(database_url) as address:
        crawl = RemoteService(address).crawl(budget=2, burst=1000, host_delay=request.param, update_every=10**5)
        for start in (0, 6000):
            crawl.add([f"https://site{n % 3000}.test/{n}" for n in range(start, start + 6000)], synced_at=START)
        yield crawl.at(10**5)


def work_through(crawl, size, second):
    """One batch of every kind of hot request."""
    urls = [f"{url}/{second}" for url in pages(size)]
    crawl.at(10**5 + second).add(urls, synced_at=START + 10**5)
    plays = crawl.lease(size)
    assert len(plays) == size
    crawl.call("POST", "/leases/extend", leases=[play["lease"] for play in plays], duration=1000)
    crawl.finish(plays, cost=1)
    for _ in range(2):
        crawl.report(*(synced(url, 10**5 + second, cost=0) for url in urls))
    crawl.call("PATCH", "/urls", urls=[{"url": url, "importance": 1.1} for url in urls])
    crawl.call("POST", "/urls/remove", urls=urls)


def test_a_batch_takes_the_same_statements_at_any_size(crawl):
    work_through(crawl, 10, 10)
    counts = []
    for second, size in [(20, 10), (30, 400)]:
        with recorded() as statements:
            work_through(crawl, size, second)
        counts.append(len(statements))
    assert 0 < counts[1] <= counts[0] < 150


def scans_in(transaction, sql, parameters):
    """The steps of a statement's plan that read a large table with nothing but the crawl to go by."""
    run = transaction.connection.exec_driver_sql
    if transaction.connection.dialect.name == "sqlite":
        steps = [row[-1] for row in run(f"EXPLAIN QUERY PLAN {sql}", parameters)]
        return [step for step in steps if re.match(rf"SCAN (t|{LARGE_TABLES})\b|.*\(crawl_id=\?\)", step)]
    nodes, scans = [run(f"EXPLAIN (FORMAT JSON) {sql}", parameters).scalar()[0]["Plan"]], []
    while nodes:
        nodes += (node := nodes.pop()).get("Plans", [])
        reads = re.fullmatch(LARGE_TABLES, node.get("Relation Name", "")) and "Scan" in node["Node Type"]
        if reads and node["Node Type"] != "Tid Scan" and " AND " not in node.get("Index Cond", ""):
            scans.append(node)
    return scans


@pytest.mark.parametrize("analysed", [False, True])
def test_no_hot_statement_scans_and_each_names_its_crawl(crawl, database_url, analysed):
    with recorded() as statements:
        work_through(crawl, 50, 10)
        url = crawl.at(2 * 10**5).call("GET", "/urls", host="site7.test", limit=2)["urls"][0]["url"]
        for now in (3 * 10**5, 4 * 10**5):  # Only a URL that has a curve tells its groups anything.
            crawl.report(synced(url, now - 10**5, cost=1))
            crawl.at(now)
        for path, filters in [("observations", {"url": url}), ("explanation", {"url": url}), ("changes", {})]:
            crawl.call("GET", f"/{path}", **filters)
    hot = {sql: parameters for sql, parameters in statements if re.search(rf"\b({LARGE_TABLES})\b(?! ?[=,])", sql)}
    assert len(hot) > 20
    assert any("url_groups" in sql for sql, _ in statements)
    # In a table of a few rows every index is as good as any other.
    crawl.report(*(synced(url, 2 * 10**5 - second, cost=0) for second in range(3000)))
    if analysed:
        query(database_url, "ANALYZE")
    with closing(Database(database_url)) as database, database.write() as transaction:
        for sql, parameters in hot.items():
            assert not scans_in(transaction, sql, parameters), sql
            # Citus sends a statement to one shard if it fixes the crawl, and calls nothing that varies by node.
            assert re.search(r"crawl_id = |^\s*INSERT INTO \w+ \(crawl_id", sql), sql
            assert not re.search(r"now\(|random\(|nextval|current_time", sql, re.IGNORECASE), sql


def test_a_sorted_search_looks_up_what_it_has_found(crawl, database_url, monkeypatch):
    monkeypatch.setattr(search, "_FEW", 100)
    with recorded() as statements:
        for text in ("site7.test", "site"):
            assert crawl.call("GET", "/urls", search=text, order="-rate", limit=2)["urls"]
    by_ids = [each for each in statements if re.search(r"json_each\(\?\) AS|BIGINT\[\]\)\)", each[0])]
    assert len(by_ids) == 2
    with closing(Database(database_url)) as database, database.read() as transaction:
        if transaction.connection.dialect.name == "postgresql":
            transaction.rows("SET LOCAL enable_sort = on; SET LOCAL enable_seqscan = on")
        for sql, parameters in by_ids:
            assert not scans_in(transaction, sql, parameters), sql


def test_a_repair_of_a_large_crawl_leaves_the_shares_that_are_nearly_right(database_url, monkeypatch):
    monkeypatch.setattr("mirrorsync.scheduling.repair._EXACT_UP_TO", 100)
    with running(database_url) as address:
        crawl = RemoteService(address).crawl(min_interval=1)
        crawl.add([*pages(400), *pages(10, "capped.test")], synced_at=START)
        crawl.at(1).call("PATCH", "/hosts/capped.test", delay=50)
        rates = crawl.at(2).rates()
    assert query(database_url, "SELECT count(*) FROM schedules WHERE abs(share - 1) > 1e-9") == [(10,)]
    assert sum(rates.values()) == pytest.approx(1, rel=0.001)
    assert sum(rates[url] for url in pages(10, "capped.test")) == pytest.approx(1 / 50, rel=0.01)
