import asyncio

import pytest

from mirrorsync.web.downloader import Downloader, Fetch
from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.guard import Guard
from mirrorsync.web.options import WebOptions
from mirrorsync.web.robots import parse, product_token
from mirrorsync.web.robots_cache import RobotsCache
from tests.support.site import Reply, Site, redirect

CLOSED = "User-agent: *\nDisallow: /\n"


def allows(site, robots=None, at_once=1):
    async def ask():
        downloader = Downloader(WebOptions(guard=Guard(allow_private=True)))
        downloader.robots = robots or downloader.robots
        fetches = (Fetch(downloader, site.url("/page")).run() for _ in range(at_once))
        outcome, *_ = await asyncio.gather(*fetches, return_exceptions=True)
        await downloader.aclose()
        if isinstance(outcome, Exception) and "robots.txt forbids" not in str(outcome):
            raise outcome
        return not isinstance(outcome, Exception)

    return asyncio.run(ask())


@pytest.mark.parametrize(
    ("text", "is_allowed"),
    [
        ("User-agent: Mirror\nAllow: /\n" + CLOSED, False),
        ("User-agent: MirrorSync-Images\nAllow: /\n" + CLOSED, False),
        ("User-agent: MirrorSync/0.1\nAllow: /\n" + CLOSED, True),
        ("User-agent: MIRRORSYNC\nDisallow:\n" + CLOSED, True),
        (CLOSED + "User-agent: MirrorSync", True),
        ("User-agent: MirrorSync\nCrawl-delay: 1\nUser-agent: Other\nDisallow: /", False),
        ("User-agent: MirrorSync\nNoindex: /x\n\nUser-agent: Other\nDisallow: /", False),
        ("User-agent: MirrorSync\nDisallow:\nUser-agent: Other\nDisallow: /", True),
        ("User-agent: MirrorSync\nAllow: /x\n" + CLOSED + "User-agent: mirrorsync\nDisallow: /page # no", False),
        ("Disallow: /\nUser-agent: *bot\nDisallow: /", True),
        ("User agent *\nDissallow /", False),
    ],
)
def test_groups_are_chosen_by_the_rfc(text, is_allowed):
    assert parse(text.encode(), True, "MirrorSync").allow("https://example.org/page") == is_allowed


def test_a_crawl_delay_belongs_to_the_agents_above_it():
    text = b"User-agent: archive.org_bot\nCrawl-delay: 10\nUser-agent: b\nDisallow: /x\nUser-agent: *\nCrawl-delay: 30"
    assert [parse(text, True, agent).crawl_delay for agent in ("archive.org_bot", "b", "archive")] == [10, 0, 30]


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


@pytest.mark.parametrize("name", ["DocsBot", "archive.org_bot"])
@pytest.mark.parametrize(
    "agent",
    [
        "{}",
        "{}/2 (+https://example.org)",
        "{}/2 (compatible; Other/1)",
        "Mozilla/5.0 (compatible; {} +https://example.org)",
        "Mozilla/5.0 (X11; Linux) {}/1.0",
        "Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko; compatible; {}/1.0) Chrome/120 Safari/537.36",
        "Mozilla/5.0 (X11) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120 Safari/537.36 {}/1.0",
    ],
)
def test_the_product_token(agent, name):
    assert product_token(agent.format(name)) == name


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
    robots = RobotsCache(lambda: now)
    with Site({"/robots.txt": CLOSED}) as site:
        assert not allows(site, robots, at_once=5)
        assert len(site.log) == 1
        now, site.pages["/robots.txt"] = 86_400, Reply(status=503)
        assert not allows(site, robots)
        assert len(site.log) == 2
        now, site.pages["/robots.txt"] = 86_500, ""
        assert allows(site, robots)


def test_an_allowed_index_page_does_not_open_its_folder():
    rules = parse(f"{CLOSED}Allow: /index.html\nAllow: /open/".encode(), True, "MirrorSync")
    assert [rules.allow(f"https://example.org{path}") for path in ("/", "/index.html", "/open/")] == [False, True, True]


@pytest.mark.parametrize(
    "agent", ["Mozilla/5.0 Chrome/120 Edg/120 DocsBot/1", "Mozilla/5.0 Firefox/1 (DocsBot; +https://example.org/bot)"]
)
def test_a_name_after_a_whole_browsers_is_found(agent):
    assert product_token(agent) == "DocsBot"
