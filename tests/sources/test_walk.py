import gzip
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mirrorsync.sources import Entry, ReadOptions, SourceError, read_source
from mirrorsync.sources.walk import MAX_DEPTH, Walk
from mirrorsync.web.guard import Guard

A, B = "https://example.org/a", "https://example.org/b"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.log.append(self.path)
        page = self.server.pages.get(self.path, (404, {}, ""))
        status, headers, body = page if isinstance(page, tuple) else (200, {}, page)
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def site():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pages, server.log, server.url = {}, [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(site, outcome):
    return lambda path, **options: outcome(read_source(site.url + path, ReadOptions(**options)))


def index(*urls):
    return f"<sitemapindex>{''.join(f'<sitemap><loc>{url}</loc></sitemap>' for url in urls)}</sitemapindex>"


def sitemap(url):
    return f"<urlset><url><loc>{url}</loc></url></urlset>"


def test_a_root_leads_through_robots_to_every_sitemap_once(site, fetch):
    site.pages = {
        "/robots.txt": "User-agent: *\nSitemap: /index.xml",
        "/index.xml": index("/moved", "b.txt", "/index.xml", f"{site.url}/b.txt"),
        "/moved": (301, {"Location": "a.xml.gz"}, ""),
        "/a.xml.gz": (200, {"Content-Encoding": "gzip"}, gzip.compress(gzip.compress(sitemap(A).encode()))),
        "/b.txt": B,
    }
    result = fetch("")
    assert (result.urls, result.problems, result.complete) == ([A, B], [], True)
    assert site.log == list(site.pages)


@pytest.mark.parametrize("path", ["/sitemap.xml", "/"])
def test_a_root_without_robots_falls_back(site, fetch, path):
    site.pages = {path: sitemap(A)}
    assert fetch("/").urls == [A]


def test_a_root_with_nothing_says_what_was_tried(site, fetch):
    site.pages = {"/": "<html>", "/robots.txt": "<html>"}
    with pytest.raises(SourceError, match=r"robots.txt lists none; /sitemap.xml answered 404.*web page"):
        fetch("/")


def test_a_failing_robots_file_is_not_passed_over(site, fetch):
    site.pages = {"/robots.txt": (503, {}, ""), "/sitemap.xml": sitemap(A)}
    with pytest.raises(SourceError, match="503"):
        fetch("/")


def test_no_follow_fetches_no_child(site, fetch):
    site.pages = {"/index.xml": index("/a.xml")}
    result = fetch("/index.xml", follow=False)
    assert (result.urls, result.complete, site.log) == ([f"{site.url}/a.xml"], False, ["/index.xml"])


@pytest.mark.parametrize(
    "child",
    [
        (500, {}, ""),
        (404, {}, ""),
        (302, {"Location": "/bad"}, ""),
        (200, {"Content-Length": 999}, "# cut short"),
        (200, {"Content-Length": 2**31}, ""),
        "",
        "Try again later",
        "<html>Sign in",
        "<urlset><url>",
    ],
)
def test_a_failed_child_spares_its_siblings_and_forbids_pruning(site, fetch, child):
    site.pages = {"/index.xml": index("/bad", "/good"), "/bad": child, "/good": sitemap(A)}
    result = fetch("/index.xml")
    assert (result.urls, result.complete) == ([A], False)
    assert [problem.source for problem in result.problems] == [f"{site.url}/bad"]


def test_depth_is_limited(site, fetch):
    site.pages = {f"/{depth}": index(f"/{depth + 1}") for depth in range(20)}
    assert "indexes deep" in fetch("/0").problems[0].message
    assert len(site.log) == MAX_DEPTH + 1


def test_a_remote_source_cannot_name_a_local_file(site, fetch, tmp_path):
    (local := tmp_path / "local.xml").write_text(sitemap(A))
    site.pages = {
        "/index.xml": index(local, local.as_uri(), "/moved"),
        "/moved": (302, {"Location": local.as_uri()}, ""),
    }
    result = fetch("/index.xml")
    assert (result.urls, len(result.problems)) == ([], 3)


def test_a_saved_index_is_followed(site, outcome, tmp_path):
    site.pages = {"/a.xml": sitemap(A)}
    (saved := tmp_path / "index.xml").write_text(index(f"{site.url}/a.xml"))
    assert outcome(read_source(str(saved), ReadOptions())).urls == [A]


@pytest.mark.parametrize("allow_private", [False, True])
def test_a_public_site_cannot_lead_to_a_private_address(site, allow_private):
    # The site passes for public under its IPv4 address, and is private under the IPv6 spelling of the same.
    addresses = {"public.test": ["127.0.0.1"], "private.test": ["::ffff:127.0.0.1"]}
    guard = Guard(allow_private, addresses.__getitem__, lambda address: address == "127.0.0.1")
    private = f"http://private.test:{site.server_port}"
    site.pages = {
        "/index.xml": index(f"{private}/secret", "/moved", "/open"),
        "/moved": (302, {"Location": f"{private}/secret"}, ""),
        "/secret": sitemap(B),
        "/open": sitemap(A),
    }
    walk = Walk(ReadOptions(), may_fetch=True, guard=guard)
    items = list(walk.address(f"http://public.test:{site.server_port}/index.xml"))
    walk.close()
    assert ("/secret" in site.log) == allow_private
    if not allow_private:
        assert ["--allow-private" in str(item) for item in items[:2]] == [True, True]
    assert items[2:] == [Entry(A)]
