from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from itertools import pairwise

import pytest

from tests.support.fleet import BUSY_CRAWL, Fleet
from tests.support.processes import ServiceProcess, own_postgres, pgbouncer
from tests.support.remote import RemoteCrawl, pages


@pytest.fixture(params=["sqlite", "postgres", "pgbouncer"])
def replicas(request, tmp_path):
    """Two that start, and migrate, at once."""
    with ExitStack() as stack:
        url = f"sqlite:///{tmp_path}/mirrorsync.db"
        if request.param != "sqlite":
            server = stack.enter_context(own_postgres())
            url = stack.enter_context(pgbouncer(server)) if request.param == "pgbouncer" else server.url
        started = [stack.enter_context(ServiceProcess(url)) for _ in range(2)]
        yield [replica.wait_until_ready() for replica in started]


def churn(crawl, host):
    for number in range(8):
        crawl.add(urls := [f"{url}/{number}" for url in pages(20, host)])
        assert crawl.call("POST", "/urls/remove", urls=urls)["removed"] == 20


def test_two_replicas_and_eight_workers_lease_report_add_and_remove(replicas):
    first = replicas[0].crawl(**BUSY_CRAWL)
    crawls = [first, RemoteCrawl(replicas[1].http, first.name)]
    first.add(pages(200) + pages(30, "polite.test"))
    first.call("PATCH", "/hosts/polite.test", delay=0.1)
    feed, cursor = [], ""
    with Fleet(crawls, workers=8, patient=False) as fleet, ThreadPoolExecutor() as pool:
        churning = [pool.submit(churn, crawl, f"churn{number}.test") for number, crawl in enumerate(crawls)]
        for number in range(12):
            fleet.make_progress(60)
            page = crawls[number % 2].call("GET", "/changes", cursor=cursor)
            feed, cursor = feed + page["changes"], page["resume_cursor"]
        for job in churning:
            job.result()
    fleet.assert_all_counted_once(replicas[0].database_url)

    feed += first.listed("changes", cursor=cursor)
    changed = [row for row in first.listed("observations") if row["cost"]]
    assert [row["observed_at"] for row in feed if "churn" not in row["url"]] == [row["observed_at"] for row in changed]
    polite = sorted(datetime.fromisoformat(play["expires_at"]) for play in fleet.reported if "polite" in play["url"])
    assert min((later - earlier).total_seconds() for earlier, later in pairwise(polite)) >= 0.1
