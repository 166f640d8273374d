import pytest

from mirrorsync.readers import ReadOptions, SourceError, find_sources
from tests.support.commands import index, sitemap
from tests.support.site import Reply, page

A = "https://example.org/a"


@pytest.fixture
def find(site):
    return lambda path: find_sources(site.url(path), ReadOptions(host_delay=0))


@pytest.mark.parametrize("path", ["/sitemap.xml", "/sitemap_index.xml", "/wp-sitemap.xml", "/sitemap.txt", "/"])
@pytest.mark.parametrize("others", [Reply(status=404), Reply(status=403), page("Not found"), "Not found", ""])
def test_a_root_leads_to_the_usual_names(site, fetch, find, path, others):
    site.pages = {"*": others, path: sitemap([A])}
    result = fetch("/")
    assert (result.urls, result.problems, result.complete) == ([A], [], True)
    assert find("/") == [{"url": site.url(path)}]


def test_llms_txt_is_the_last_resort_and_stays_on_the_site(site, fetch):
    site.pages = {"/": page("Home"), "/llms.txt": f"# Docs\n\n- [About](about.md): who\n- [Code]({A})\n"}
    assert fetch("/").urls == [site.url("/about.md")]


@pytest.mark.parametrize("address", ["/docs/", "/docs", "/docs/index.html"])
def test_a_folder_leads_to_its_own_sitemap_first(site, fetch, find, address):
    site.pages = {address: page("Docs"), "/docs/sitemap.xml": sitemap([A]), "/sitemap.xml": sitemap(["/docs/b"])}
    assert fetch(address).urls == [A]
    assert find(address) == [{"url": site.url("/docs/sitemap.xml")}]


@pytest.mark.parametrize("path", ["/named.xml", "/docs/sitemap.xml", "/sitemap_index.xml"])
def test_a_wider_sitemap_gives_only_the_pages_of_the_folder(site, fetch, find, path):
    site.pages = {
        "/robots.txt": "Sitemap: /blog.xml\nSitemap: /named.xml" if path == "/named.xml" else "",
        "/blog.xml": sitemap(["/blog/a"]),
        path: index("/blog.xml", "/all.xml"),
        "/all.xml": sitemap(["/docs/2.x/a", "/docs/2.x-old/a", "/docs/2.x"]),
    }
    assert fetch("/docs/2.x/").urls == [site.url("/docs/2.x/a"), site.url("/docs/2.x")]
    (source,) = find("/docs/2.x/")
    assert (source["url"], site.url("/docs/2.x/*") in source["include"]) == (site.url(path), True)


def test_a_feed_at_the_address_of_a_folder_is_read_itself(site, fetch, find):
    site.pages = {"/feed/": f"<rss><item><link>{A}</link></item></rss>", "/sitemap.xml": sitemap(["/feed/b"])}
    assert (fetch("/feed/").urls, find("/feed/")) == ([A], [{"url": site.url("/feed/")}])


@pytest.mark.parametrize(
    ("pages", "kind"),
    [
        ({"/robots.txt": "Sitemap: /dead.xml"}, "note"),
        ({"/robots.txt": "Sitemap: /dead.xml\nSitemap: /sitemap_index.xml"}, "sitemap"),
        ({"/robots.txt": Reply(status=503)}, "sitemap"),
        ({"/sitemap.xml": Reply(status=500)}, "sitemap"),
        ({"/sitemap.xml": index("/dead.xml")}, "sitemap"),
    ],
)
def test_a_dead_sitemap_does_not_end_the_search_but_forbids_pruning(site, fetch, pages, kind):
    site.pages = {**pages, "/sitemap_index.xml": sitemap([A])}
    result = fetch("/")
    assert (result.urls, [problem.kind for problem in result.problems], result.complete) == ([A], [kind], False)


def test_a_site_with_nothing_says_what_was_tried(site, fetch, find):
    site.pages = {"/": "<html>", "/robots.txt": "<html>", "/page.html": "<html>"}
    with pytest.raises(SourceError, match=r"robots.txt lists none; /sitemap.xml answered 404.*more places"):
        fetch("/")
    assert find("/") == find("/page.html") == []


@pytest.mark.parametrize("address", ["/", "/docs/", "/map.xml"])
@pytest.mark.parametrize("status", [503, None])
def test_a_site_that_is_down_is_not_taken_for_one_without_a_sitemap(site, find, address, status):
    site.pages = {"*": Reply(status=status)}
    with pytest.raises(SourceError):
        find(address)


def test_a_named_sitemap_that_fails_today_is_still_a_source(site, find):
    robots = "Sitemap: /a.xml\nSitemap: /b.xml\nSitemap: /dead.xml"
    site.pages = {"/robots.txt": robots, "/a.xml": sitemap([A]), "/b.xml": Reply(status=500)}
    assert find("/") == [{"url": site.url("/a.xml")}, {"url": site.url("/b.xml")}]
