import json
import signal
from pathlib import Path

import pytest

from tests.support.commands import examples, fill, finish, shell, started, sync_again
from tests.support.site import Reply, page

pytest.importorskip("crawlee")

CRAWLER = """
import asyncio, sys
from crawlee.crawlers import HttpCrawler
from mirrorsync.client.crawlee import Leases

async def main():
    leases = Leases(sys.argv[1], once="once" in sys.argv)
    crawler = HttpCrawler(request_manager=leases, respect_robots_txt_file=True)

    @crawler.router.default_handler
    async def read(context):
        url = context.request.url
        if url.endswith("unreadable"):
            raise ValueError("no price")
        if url.endswith("edited"):
            await context.add_requests([url.replace("edited", "linked")])
        print("page", url.rpartition("/")[2], context.request.user_data.get("mirrorsync_changed"))

    await leases.run(crawler)

asyncio.run(main())
"""


@pytest.fixture(autouse=True)
def crawler(api):
    Path("crawler.py").write_text(CRAWLER)


def crawl_once():
    lines = shell("python crawler.py docs once").out.splitlines()
    return dict(line.split()[1:] for line in lines if line.startswith("page "))


def test_a_crawler_reports_every_outcome(api, site):
    site.pages |= {"/same": page("Same"), "/edited": page("One"), "/noisy": page("Text", "1"), "/linked": page("Link")}
    site.pages |= {"/unreadable": page("No"), "/empty": Reply(""), "/dead": Reply(status=None), "/private": page("No")}
    site.pages["/robots.txt"] = Reply("User-agent: *\nDisallow: /private", headers={"Content-Type": "text/plain"})
    names = ["same", "unreadable", "edited", "empty", "missing", "noisy", "dead", "private"]
    fill(api, [site.url(f"/{name}") for name in names])
    assert crawl_once() == {"same": "True", "edited": "True", "noisy": "True", "linked": "None"}
    seen = {row["url"].rpartition("/")[2]: row for row in api.observations("docs")}
    assert {name: row["status"] for name, row in seen.items() if row["failed"]} == {
        "unreadable": 400,
        "empty": 200,
        "missing": 404,
        "dead": None,
        "private": 403,
    }
    assert (len(seen), len(site.hits("/unreadable")), site.hits("/private")) == (8, 1, [])

    api.remove_urls("docs", [row["url"] for row in seen.values() if row["failed"]])
    site.pages |= {"/edited": page("Two"), "/noisy": page("Text", "2")}
    api.change_host("docs", site.origin.removeprefix("http://"), sync_now=True)
    sync_again(api)
    assert crawl_once() == {"edited": "True", "noisy": "False", "linked": "None"}
    assert site.hits("/same")[-1].status == 304
    assert [change["url"] for change in api.changes("docs")["changes"]] == [site.url("/edited")]


def test_an_interrupted_crawler_gives_its_leases_back(api, site):
    site.pages["/slow"] = site.stall
    fill(api, [site.url("/slow")])
    with started("python", "crawler.py", "docs") as process:
        site.wait_until(lambda: site.is_stalling)
        site.pages["/slow"] = page("Late")
        process.send_signal(signal.SIGINT)
        site.closing.set()
        assert finish(process).status == 0
    assert api.get_crawl("docs")["leases_out"] == 0


def test_an_unknown_crawl_is_an_error(api):
    with started("python", "crawler.py", "nowhere") as process:
        assert "no crawl named 'nowhere'" in finish(process).err


def test_the_pages_example(api, site):
    (_, program), (_, commands) = examples("reference/crawlee.md", site)
    Path("docs_crawler.py").write_text(program)
    shell(commands)
    assert {row["url"] for row in json.loads(Path("pages.json").read_text())} == {site.url("/"), site.url("/news")}
