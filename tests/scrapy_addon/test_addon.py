import json
import signal
from pathlib import Path

import pytest

from tests.fetcher.running import article
from tests.support.commands import examples, fill, finish, shell, started, sync_again
from tests.support.site import Reply, page, redirect

pytest.importorskip("scrapy")

SPIDER = """
import scrapy

class Spider(scrapy.Spider):
    name = "docs"
    allowed_domains = ["elsewhere.test"]
    custom_settings = {"ADDONS": {"mirrorsync.client.scrapy.Addon": 0}, "MIRRORSYNC_CRAWL": "docs"}

    def request_for_play(self, play):
        if play["url"].endswith("unwanted"):
            raise KeyError("no request")
        return scrapy.Request(play["url"], self.read, errback=self.missed)

    async def read(self, response):
        if response.url.endswith("unreadable"):
            raise ValueError("no price\\n\\0")
        yield {"url": response.url, "changed": response.meta["mirrorsync_changed"]}

    def missed(self, failure):
        yield {"url": failure.request.url, "changed": None}
"""


@pytest.fixture(autouse=True)
def no_consoles(api):
    """Scrapy would open ports of its own."""
    Path("scrapy.cfg").write_text("[settings]\ndefault = quiet\n")
    Path("quiet.py").write_text("TELNETCONSOLE_ENABLED = REMOTE_CONTROL_ENABLED = False\nLOG_LEVEL = 'INFO'\n")
    Path("spider.py").write_text(SPIDER)


def crawl_once(site):
    outcome = shell(
        "scrapy runspider spider.py -s MIRRORSYNC_ONCE=1 -s ROBOTSTXT_OBEY=1 -s DOWNLOAD_TIMEOUT=3 -O out.json"
    )
    assert "Spider closed (finished)" in outcome.err
    assert "Deprecation" not in outcome.err
    return {item["url"].removeprefix(site.origin): item["changed"] for item in json.loads(Path("out.json").read_text())}


def test_a_spider_reports_every_outcome(api, site):
    site.pages |= {
        "/same": page("Same"),
        "/edited": page("One"),
        "/noisy": page("Text", noise="1"),
        "/old": redirect("/new", 301),
        "/loop": redirect("/loop"),
        "/dead": Reply(status=None),
        "/broken": Reply(status=500),
        "/unreadable": page("Text"),
    }
    fill(api, map(site.url, [*site.pages, "/missing", "/forbidden", "/unwanted"]))
    site.pages |= {"/new": page("New"), "/robots.txt": "User-agent: *\nDisallow: /forbidden"}

    failed = dict.fromkeys(["/loop", "/dead", "/broken", "/missing", "/forbidden"])
    assert crawl_once(site) == {"/same": True, "/edited": True, "/noisy": True, "/new": True, **failed}
    seen = {sample["url"].removeprefix(site.origin): sample for sample in api.observations("docs")}
    statuses = {"/dead": None, "/broken": 500, "/missing": 404, "/forbidden": 403, "/new": 200}
    assert {path: seen[path]["status"] for path in statuses} == statuses
    assert seen["/forbidden"]["error"] == "robots.txt forbids it"
    assert "no price" in seen["/unreadable"]["error"]
    failing = [row["url"] for row in api.urls("docs", state="failing")]
    assert set(failing) == set(map(site.url, [*failed, "/unreadable", "/unwanted"]))
    assert (len(site.hits("/broken")), site.hits("/forbidden")) == (1, [])

    api.remove_urls("docs", failing)
    site.pages |= {"/edited": page("Two"), "/noisy": page("Text", noise="2")}
    sync_again(api)
    assert crawl_once(site) == {"/edited": True, "/noisy": False}
    assert [change["url"] for change in api.changes("docs")["changes"]] == [site.url("/edited")]
    assert site.hits("/same")[-1].status == 304
    assert api.get_crawl("docs")["leases_out"] == 0


def test_an_answer_that_is_not_the_page_never_reaches_the_callback(api, site):
    paths = ["/empty", "/unasked", "/short", "/temporary", "/a", "/b", "/c", *(f"/sound-{name}" for name in "uvwxyz")]
    site.pages |= {path: Reply(article(path)) for path in paths}
    fill(api, map(site.url, paths))
    crawl_once(site)
    site.pages |= {"/empty": Reply(""), "/unasked": Reply(status=304), "/short": page("Withdrawn")}
    site.pages |= {"/temporary": Reply(status=301, headers={"Location": "/elsewhere", "Cache-Control": "no-store"})}
    site.pages |= {"/elsewhere": article("/temporary"), **dict.fromkeys(["/a", "/b", "/c"], page("Please sign in"))}
    for believed in ({"/elsewhere": False}, {"/elsewhere": False, "/short": True}):
        sync_again(api)
        seen = {path: changed for path, changed in crawl_once(site).items() if "sound" not in path}
        assert {path: changed for path, changed in seen.items() if changed is not None} == believed
    failing = {row["url"].removeprefix(site.origin) for row in api.urls("docs", state="failing")}
    assert failing == {"/empty", "/unasked", "/a", "/b", "/c"}
    assert [row["url"] for row in api.urls("docs")] == list(map(site.url, paths))


def test_a_waiting_spider_takes_new_work_and_stops_cleanly(api, site):
    site.pages["*"] = page("Text")
    fill(api, [site.url("/first")])
    with started("scrapy", "runspider", "spider.py") as spider:
        site.wait_until(lambda: site.hits("/first"))
        api.add_urls("docs", [site.url("/second")])
        site.wait_until(lambda: site.hits("/second"))
        spider.send_signal(signal.SIGINT)
        assert "ERROR" not in finish(spider).err
    assert (len(list(api.observations("docs"))), api.get_crawl("docs")["leases_out"]) == (2, 0)


def test_an_unknown_crawl_closes_the_spider():
    log = shell("scrapy runspider spider.py").err
    assert "There is no crawl named 'docs'" in log
    assert "Spider closed (mirrorsync_error)" in log


def test_the_examples_in_the_docs(site):
    (_, spider), (_, commands) = examples("reference/scrapy.md", site)
    Path("docs_spider.py").write_text(spider)
    shell(commands)
    assert {json.loads(line)["text"] for line in Path("pages.jsonl").read_text().splitlines()} == {"Home", "News"}
