import asyncio

import pytest

from mirrorsync.fetcher.downloads import Downloader, FetchFailed
from mirrorsync.fetcher.guard import Guard
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.robots import MAX_SIZE, Robots, parse, product_token
from tests.support.site import Reply, Site, redirect

CLOSED = "User-agent: *\nDisallow: /\n"


def allows(site, robots=None, at_once=1):
    async def ask():
        downloader = Downloader(FetchOptions(guard=Guard(allow_private=True)))
        cache = robots or Robots("MirrorSync/1")

        def get(url):
            return downloader.get(url, {}, MAX_SIZE, 30, lambda: None)

        try:
            rules, *_ = await asyncio.gather(*(cache.rules(site.url("/page"), get) for _ in range(at_once)))
        finally:
            await downloader.aclose()
        return rules.allow(site.url("/page"))

    return asyncio.run(ask())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_as_people_save_it_still_forbids(encoding, newline):
    assert not parse(CLOSED.replace("\n", newline).encode(encoding), True, "MirrorSync").allow("https://example.org/a")


def test_our_own_group_and_the_longest_rule_win():
    text = CLOSED + "\nUser-agent: mirrorsync\nDisallow: /a\nAllow: /a/open\nDisallow: /*.pdf$\nCrawl-delay: 2.5"
    rules = parse(text.encode(), True, "MirrorSync")
    assert [path for path in ("/", "/a", "/a/open", "/b.pdf") if rules.allow(f"https://example.org{path}")] == [
        "/",
        "/a/open",
    ]
    assert rules.crawl_delay == 2.5


@pytest.mark.parametrize(("written", "delay"), [("1e99", 86_400), ("-1", 0), ("nan", 0), ("soon", 0)])
def test_a_crawl_delay_is_capped_or_ignored(written, delay):
    assert parse(f"User-agent: *\nCrawl-delay: {written}".encode(), True, "MirrorSync").crawl_delay == delay


def test_a_rule_that_the_size_limit_cuts_is_dropped():
    assert not parse(f"{CLOSED}Allow: /p".encode(), False, "MirrorSync").allow("https://example.org/page")


@pytest.mark.parametrize(
    "agent", ["DocsBot", "DocsBot/2 (+https://example.org)", "Mozilla/5.0 (compatible; DocsBot/2)"]
)
def test_the_product_token(agent):
    assert product_token(agent) == "DocsBot"


@pytest.mark.parametrize("status", [401, 403, 404, 410])
def test_a_4xx_allows_everything(status):
    with Site({"/robots.txt": Reply(CLOSED, status)}) as site:
        assert allows(site)


@pytest.mark.parametrize("status", [429, 500, 503, None])
def test_an_unreachable_file_allows_nothing(status):
    with Site({"/robots.txt": Reply(status=status)}) as site, pytest.raises(FetchFailed, match="robots") as caught:
        allows(site)
    assert caught.value.status == status


def test_five_redirects_are_followed_and_a_loop_counts_as_no_file():
    hops = {f"/{number}": redirect(f"/{number + 1}") for number in range(1, 5)}
    with Site({"/robots.txt": redirect("/1"), **hops, "/5": CLOSED}) as site:
        assert not allows(site)
        site.pages["/5"] = redirect("/1")
        assert allows(site)


def test_the_start_of_a_huge_file_is_obeyed():
    with Site({"/robots.txt": "#\n" * 250_000 + CLOSED + "#\n" * 250_000}) as site:
        assert not allows(site)


def test_the_file_is_cached_and_an_old_copy_outlasts_an_outage():
    now = 0.0
    robots = Robots("MirrorSync/1", lambda: now)
    with Site({"/robots.txt": CLOSED}) as site:
        assert not allows(site, robots, at_once=5)
        assert len(site.log) == 1
        now, site.pages["/robots.txt"] = 86_400, Reply(status=503)
        assert not allows(site, robots)
        assert len(site.log) == 2
        now, site.pages["/robots.txt"] = 86_500, ""
        assert allows(site, robots)
