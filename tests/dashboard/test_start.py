"""From one address to a crawl."""

import pytest

from tests.dashboard.reading import errors, opened, said
from tests.support.remote import RemoteCrawl


def start(service, **fields):
    answer = service.http.post("/start", data=fields)
    assert answer.status_code == 303, answer.text
    return RemoteCrawl(service.http, answer.headers["location"].removeprefix("/crawls/"))


def test_a_folder_becomes_a_site_with_its_limits(guarded):
    crawl = start(guarded, address=" Example.test/docs/ ", exclude="*/v1/*\r\n*.pdf", depth="2")
    assert (crawl.name, crawl.call("GET")["exclude"], crawl.call("GET")["depth"]) == (
        "example.test",
        ["*/v1/*", "*.pdf"],
        2,
    )
    assert "look for the sitemap" in said(opened(crawl), "[role=status]")
    assert [(each["url"], each["kind"]) for each in crawl.listed("sources")] == [("https://example.test/docs/", "site")]


@pytest.mark.parametrize(("field", "text"), [("exclude", "/v1/"), ("exclude", "*/docs/*"), ("depth", "-1")])
def test_a_wrong_limit_creates_nothing(service, field, text):
    assert set(
        errors(service.http.post("/start", data={"address": "a.test/docs/", "name": "unmade", field: text}))
    ) == {field}
    assert RemoteCrawl(service.http, "unmade").send("GET").status_code == 404


@pytest.mark.parametrize(
    ("path", "kind", "mode"),
    [("sitemap.xml", "", "list"), ("latest", "source", "list"), ("feed.xml", "page", "sync"), ("a.pdf", "", "sync")],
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
    assert (first.call("GET")["budget"], first.listed("sources")[0]["url"]) == (5, "https://example.test/a/")


@pytest.mark.parametrize("address", ["", "my site", "ftp://a.test/", "javascript:alert(1)", "https://me:pw@a.test/"])
def test_a_bad_address_creates_nothing(service, address):
    assert set(errors(service.http.post("/start", data={"address": address, "name": "unmade"}))) == {"address"}
    assert RemoteCrawl(service.http, "unmade").send("GET").status_code == 404


def test_a_folder_that_is_added_later_is_a_site_and_what_it_leaves_out_is_shown(guarded):
    crawl, docs = start(guarded, address="a.test/feed.xml"), "https://a.test/docs/"
    assert guarded.http.post(f"/crawls/{crawl.name}/sources", data={"url": docs}).status_code == 303
    (lease,) = [play["lease"] for play in crawl.lease(sources=True, sites=True) if "site" in play]
    crawl.call("POST", "/listings/site", lease=lease, folder=docs, start=docs, is_permanent=True)
    crawl.call("POST", "/listings", lease=lease, urls=["https://a.test/shop"])
    assert "1 URL outside the folder: https://a.test/shop" in said(opened(crawl, "/sources"), "#left-out")
