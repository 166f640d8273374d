import gzip

import pytest

from mirrorsync.readers import ReadOptions, read_source
from mirrorsync.readers.walk import MAX_DEPTH
from mirrorsync.web.guard import Guard
from mirrorsync.web.options import WebOptions
from tests.support.commands import index, sitemap
from tests.support.site import Reply, page, redirect

A, B = "https://example.org/a", "https://example.org/b"


def test_a_root_leads_through_robots_to_every_sitemap_once(site, fetch):
    packed = gzip.compress(gzip.compress(sitemap([A]).body.encode()))
    site.pages = {
        "/robots.txt": "User-agent: *\nSitemap: /index.xml",
        "/index.xml": index("/moved", "b.txt", "/index.xml", site.url("/b.txt")),
        "/moved": redirect("a.xml.gz", 301),
        "/a.xml.gz": Reply(packed, headers={"Content-Encoding": "gzip"}),
        "/b.txt": B,
    }
    result = fetch("")
    assert (result.urls, result.problems, result.complete) == ([A, B], [], True)
    assert [path for path in site.paths() if path != "/robots.txt"] == list(site.pages)[1:]


def test_no_follow_fetches_no_child(site, fetch):
    site.pages = {"/index.xml": index("/a.xml")}
    result = fetch("/index.xml", follow=False)
    assert (result.urls, result.complete, site.paths()) == ([site.url("/a.xml")], False, ["/index.xml"])


@pytest.mark.parametrize(
    "child",
    [
        Reply(status=500),
        Reply(status=404),
        Reply(status=429, headers={"Retry-After": 3600}),
        redirect("/bad.xml"),
        Reply(iter([b"# cut short"]), headers={"Content-Length": 999}),
        Reply(headers={"Content-Length": 2**31}),
        "",
        "Try again later",
        "<html>Sign in",
        "<urlset><url>",
    ],
)
def test_a_failed_child_spares_its_siblings_and_forbids_pruning(site, fetch, child):
    site.pages = {"/index.xml": index("/bad.xml", "/good"), "/bad.xml": child, "/good": sitemap([A])}
    result = fetch("/index.xml")
    assert (result.urls, result.complete) == ([A], False)
    assert [(problem.source, problem.kind) for problem in result.problems] == [(site.url("/bad.xml"), "sitemap")]


def test_a_short_retry_after_is_waited_out(site, fetch):
    replies = [Reply(status=429, headers={"Retry-After": 0}), sitemap([A])]
    site.pages = {"/index.xml": index("/a.xml"), "/a.xml": lambda hit: replies.pop(0)}
    result = fetch("/index.xml")
    assert (result.urls, result.complete) == ([A], True)


def test_an_index_written_as_a_urlset_is_followed_and_its_pages_are_kept(site, fetch):
    site.pages = {
        "/sitemap_index.xml": sitemap(["/posts.xml", B, "/data.xml"]),
        "/posts.xml": sitemap([A, "/schema.xml"]),
        "/data.xml": "<prices/>",
    }
    result = fetch("/sitemap_index.xml")
    assert (result.urls, result.complete) == ([A, site.url("/schema.xml"), B, site.url("/data.xml")], True)


def test_an_index_may_also_list_pages(site, fetch):
    mixed = index("/a.xml", "/about.html", "/team").body.replace("</sitemapindex>", f"<url><loc>{B}</loc></url>")
    site.pages = {"/map.xml": f"{mixed}</sitemapindex>", "/a.xml": sitemap([A]), "/team": page("Team")}
    result = fetch("/map.xml")
    assert result.urls == [A, site.url("/about.html"), site.url("/team"), B]
    assert ([problem.kind for problem in result.problems], result.complete) == (["note"], False)


def test_depth_is_limited(site, fetch):
    site.pages = {f"/{depth}.xml": index(f"/{depth + 1}.xml") for depth in range(20)}
    assert "indexes deep" in fetch("/0.xml").problems[0].message
    assert len(set(site.paths()) - {"/robots.txt"}) == MAX_DEPTH + 1


def test_a_remote_source_cannot_name_a_local_file(site, fetch, tmp_path):
    (local := tmp_path / "local.xml").write_text(sitemap([A]).body)
    site.pages = {"/index.xml": index(local, local.as_uri(), "/moved"), "/moved": redirect(local.as_uri())}
    result = fetch("/index.xml")
    assert (result.urls, len(result.problems)) == ([], 3)


def test_a_saved_index_is_followed(site, outcome, tmp_path):
    site.pages = {"/a.xml": sitemap([A])}
    (saved := tmp_path / "index.xml").write_text(index(site.url("/a.xml")).body)
    assert outcome(read_source(str(saved), ReadOptions())).urls == [A]


@pytest.mark.parametrize("allow_private", [False, True])
def test_a_public_site_cannot_lead_to_a_private_address(site, outcome, allow_private):
    # The site passes for public under its IPv4 address, and is private under the IPv6 spelling of the same.
    addresses = {"public.test": ["127.0.0.1"], "private.test": ["::ffff:127.0.0.1"]}
    guard = Guard(allow_private, addresses.__getitem__, lambda address: address == "127.0.0.1")
    private = f"http://private.test:{site.server_port}"
    site.pages = {
        "/index.xml": index(f"{private}/secret", "/moved", "/open"),
        "/moved": redirect(f"{private}/secret"),
        "/secret": sitemap([B]),
        "/open": sitemap([A]),
    }
    options = ReadOptions(host_delay=0, web=WebOptions(guard=guard))
    result = outcome(read_source(f"http://public.test:{site.server_port}/index.xml", options))
    assert ("/secret" in site.paths()) == allow_private
    if not allow_private:
        assert ["--allow-private" in str(problem) for problem in result.problems] == [True, True]
    assert result.urls[-1] == A
