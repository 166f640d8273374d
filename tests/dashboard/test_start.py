"""From one address to a crawl."""

import pytest

from mirrorsync.dashboard.address_kinds import kind_of, patterns_below
from tests.dashboard.reading import errors, opened, said
from tests.support.remote import RemoteCrawl

PATHS = {
    "source": "/sitemap.xml /docs/Sitemap_index.xml /post-sitemap2.xml.gz /sitemap.xml?page=2 /sitemap.txt /feed/ "
    "/blog/rss /atom.xml /index.xml /releases.atom /feeds/all.xml /?feed=rss2 /llms.txt",
    "site": "/ /docs /docs/ /3.12 /docs/index.html /feedback/ /sitemap /atom /feed/pets/",
    "page": "/prices.html /sitemap.html /pom.xml /robots.txt /search?q=sitemap.xml /terms.pdf",
}


def start(service, **fields):
    answer = service.http.post("/start", data=fields)
    assert answer.status_code == 303, answer.text
    return RemoteCrawl(service.http, answer.headers["location"].removeprefix("/crawls/"))


@pytest.mark.parametrize("kind", PATHS)
def test_the_kind_of_an_address(kind):
    for origin in ("https://sitemap.test", "http://a"):
        assert [path for path in PATHS[kind].split() if kind_of(origin + path) != kind] == []


@pytest.mark.parametrize(
    ("url", "patterns"),
    [
        ("https://a.test/docs", "https://a.test/docs/* https://www.a.test/docs/*"),
        ("https://www.a.test/3/index.html", "https://www.a.test/3/* https://a.test/3/*"),
        ("http://a.test/", "http://a.test/* http://www.a.test/* https://a.test/* https://www.a.test/*"),
        ("http://127.0.0.1:81/a/", "http://127.0.0.1:81/a/*"),
    ],
)
def test_links_are_followed_below_the_address(url, patterns):
    assert patterns_below(url) == patterns.split()


def test_a_folder_becomes_a_page_whose_links_are_followed(guarded):
    crawl = start(guarded, address=" Example.test/docs/ ")
    assert crawl.name == "example.test"
    assert "If the site has a sitemap" in said(opened(crawl), "[role=status]")
    (play,) = crawl.lease(sources=True)
    assert (play["url"], play["mode"]) == ("https://example.test/docs/", "sync")
    crawl.finish([play], fingerprint="a", links=["https://example.test/docs/a", "https://example.test/shop"])
    assert list(crawl.rates()) == ["https://example.test/docs/", "https://example.test/docs/a"]
    assert crawl.listed("sources") == []


@pytest.mark.parametrize(
    ("path", "kind", "mode"),
    [("sitemap.xml", "", "list"), ("latest", "source", "list"), ("feed.xml", "page", "sync"), ("a.html", "", "sync")],
)
def test_an_address_becomes_a_source_or_one_page(guarded, path, kind, mode):
    crawl = start(guarded, address=f"https://example.test/{path}", kind=kind)
    assert "No worker has been seen yet" in said(opened(crawl), "#warnings")
    assert [play["mode"] for play in crawl.lease(sources=True)] == [mode]
    assert (crawl.call("GET")["follow"], crawl.warnings()) == ([], "")


def test_a_second_address_on_a_host_replaces_no_crawl(guarded):
    first = start(guarded, address="example.test/a/", budget="5/s")
    assert start(guarded, address="www.example.test/b/").name == "example.test-2"
    assert "exists" in errors(guarded.http.post("/start", data={"address": "b.test", "name": first.name}))["name"]
    assert (first.call("GET")["budget"], list(first.rates())) == (5, ["https://example.test/a/"])


@pytest.mark.parametrize("address", ["", "my site", "ftp://a.test/", "javascript:alert(1)", "https://me:pw@a.test/"])
def test_a_bad_address_creates_nothing(service, address):
    assert set(errors(service.http.post("/start", data={"address": address, "name": "unmade"}))) == {"address"}
    assert RemoteCrawl(service.http, "unmade").send("GET").status_code == 404
