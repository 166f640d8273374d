from tests.fetcher.running import kinds, work
from tests.support.commands import fill, sitemap
from tests.support.site import Reply, page


def index(*urls):
    return f"<sitemapindex>{''.join(f'<sitemap><loc>{url}</loc></sitemap>' for url in urls)}</sitemapindex>"


def test_one_round_goes_from_an_index_to_its_pages_and_the_next_read_is_conditional(api, site):
    site.pages |= {"/index.xml": index(site.url("/map.xml")), "/map.xml": sitemap(map(site.url, ["/a", "/b"]))}
    site.pages |= {"/a": page("A"), "/b": page("B")}
    fill(api, [], manual_clock=0)
    api.add_sources("docs", [site.url("/index.xml")])
    assert kinds(work()) == [("a", "new"), ("b", "new")]
    api.set_clock("docs", 86_400)
    work()
    assert [hit.status for hit in site.hits("/index.xml")] == [200, 304]
    assert [source["parent"] for source in api.sources("docs", children=True)] == [None, site.url("/index.xml")]


def test_a_read_that_fails_says_why_and_prunes_nothing(api, site):
    whole = sitemap(site.url(f"/{number}") for number in range(20))
    site.pages |= {"/map.xml": whole, "/robots.txt": "", "*": page("Text")}
    fill(api, [], manual_clock=0)
    api.add_sources("docs", [{"url": site.url("/map.xml"), "prune": True}])
    work(out=None)
    cut = Reply(whole.body[:-60], headers=whole.headers)
    for day, answer in enumerate([cut, Reply(""), Reply(status=500), page("Back soon")], 1):
        site.pages["/map.xml"] = answer
        api.set_clock("docs", day * 86_400)
        work(out=None)
        (source,) = api.sources("docs")
        assert (bool(source["error"]), api.get_crawl("docs")["url_count"]) == (True, 20)
    assert len(site.hits("/map.xml")) == 5


def test_links_are_followed_once_the_crawl_asks_for_it(api, site):
    outside = "".join(f'<a href="/blog/{number}">post</a>' for number in range(1000))
    site.pages |= {"/docs/": page(outside + '<a href="a?utm_source=x">A</a><a href="no" rel="nofollow">No</a>')}
    site.pages |= {"/docs/a": page('<a href="b">B</a>'), "/docs/b": page("End")}
    fill(api, [site.url("/docs/")])
    assert len(work()) == 1
    api.change_crawl("docs", follow=[site.url("/docs/*")])
    api.change_urls("docs", [{"url": site.url("/docs/"), "sync_now": True}])
    assert kinds(work()) == [("docs/a", "new"), ("docs/b", "new")]
    assert api.get_crawl("docs")["url_count"] == 3


def test_every_link_of_a_long_table_of_contents_joins_the_crawl(api, site):
    site.pages["/"] = page("".join(f'<a href="/{number}">Page</a>' for number in range(1200)))
    fill(api, [site.url("/")], follow=[site.url("/*")], budget="1/day", burst=1, manual_clock=0)
    work()
    assert api.get_crawl("docs")["url_count"] == 1201


def test_the_first_line_names_the_sources_whose_pages_are_not_known_yet(api, site, caplog):
    site.pages |= {"/map.xml": sitemap([site.url("/a")]), "/a": page("A")}
    fill(api, [], manual_clock=0)
    api.add_sources("docs", [site.url("/map.xml")])
    with caplog.at_level("INFO", "mirrorsync.worker"):
        work()
        work()
    first, second = (line.partition(" at ")[0] for line in caplog.messages if line.startswith("Fetching"))
    assert (first, second) == ("Fetching docs: the pages of 1 source", "Fetching docs: 1 active URL and 1 source")
