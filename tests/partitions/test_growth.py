import random

import pytest

from mirrorsync.cli.main import main
from mirrorsync.scheduling.placement import domain_of, partition_of
from mirrorsync.units import DAY
from tests.support.remote import pages

URLS = [url for number in range(8) for url in pages(4, f"site{number}.test")]


def split(service, crawl, count):
    with pytest.raises(SystemExit) as ended:
        main(["split", crawl.name, "--partitions", str(count), "--database", service.database_url])
    return ended.value.code


def test_a_split_keeps_what_the_crawl_holds_and_has_learned(any_service, capsys):
    crawl, draws = any_service.crawl(budget="32/day", burst=100), random.Random(1)
    crawl.call("POST", "/sources", sources=["https://site0.test/sitemap.xml"])
    (read,) = crawl.lease(sources=True)
    crawl.call("POST", "/listings", lease=read["lease"], urls=URLS[:8], sources=["https://site5.test/child.xml"])
    crawl.finish([read], status=200)
    crawl.add(URLS[8:], metadata={"kept": True})
    crawl.call("PATCH", "/hosts/site7.test", delay=5)

    def outcome(url):
        return {"status": 404} if url == URLS[-9] else {"cost": float(url in URLS[:4] and draws.random() < 0.4)}

    crawl.work(0, 10 * 86_400, 43_200, outcome)
    crawl.at(11 * DAY).lease(3)

    def held():
        urls = {row["url"]: (row["state"], row["last_sync_at"], row["metadata"]) for row in crawl.listed("urls")}
        samples = {url: round(crawl.call("GET", "/explanation", url=url)["samples"]) for url in URLS[::5]}
        hosts = {row["host"]: (row["url_count"], row["delay"]) for row in crawl.listed("hosts")}
        sources = sorted(row["url"] for row in crawl.listed("sources", children=True))
        return (
            urls,
            samples,
            hosts,
            sources,
            crawl.events(),
            crawl.events(url=URLS[0]),
            len(crawl.listed("observations")),
        )

    before, rates = held(), crawl.rates()
    cursors = {feed: crawl.call("GET", f"/{feed}")["resume_cursor"] for feed in ("events", "changes")}
    assert split(any_service, crawl, 4) == 0
    assert held() == before and crawl.call("GET")["partitions"] == 4
    assert crawl.rates() == pytest.approx(rates, rel=0.1)

    plays = crawl.at(100 * DAY).lease(sources=True)
    assert {play["url"] for play in plays if play["mode"] == "sync"} >= set(URLS[:-4])
    assert any(play["mode"] == "list" for play in plays)
    changed = [play for play in plays if play["url"] in URLS[:8]]
    crawl.finish(changed, cost=1)
    assert [len(crawl.listed(feed, cursor=cursor)) for feed, cursor in cursors.items()] == [8, 8]
    assert (split(any_service, crawl, 4), split(any_service, crawl, 8)) == (0, 1)
    assert "has 4 partitions already" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("host", "domain"),
    [
        ("a.b.example.org:8080", "example.org"),
        ("www.example.co.uk", "example.co.uk"),
        ("www.bbc.de.", "bbc.de"),
        ("localhost", "localhost"),
        ("10.0.0.7:81", "10.0.0.7"),
        ("[::1]:81", "[::1"),
    ],
)
def test_the_domain_of_a_host(host, domain):
    assert domain_of(host) == domain


def test_stored_crawls_depend_on_these_places():
    assert [partition_of(url, 256) for url in pages(3)] == [232, 118, 167]
