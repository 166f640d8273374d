import json
import signal
from itertools import count
from pathlib import Path

import pytest

from mirrorsync.cli.options.web import web_options
from tests.support.commands import examples, fill, finish, shell, sitemap, started
from tests.support.site import Reply, page, redirect

DELAY = 0.02


def test_from_a_sitemap_to_fresh_pages(api, site):
    """The two commands, on the real clock."""
    lively, quiet = [f"/news/{number}" for number in range(3)], [f"/guide/{number}" for number in range(6)]
    served, versions, builds = {}, {path: count() for path in lively}, count()

    def serve(hit):
        # A lively page changes at about every other fetch. A quiet one changes only its build id.
        text = f"Story {next(versions[hit.path]) // 2}" if hit.path in lively else "Guide"
        served[hit.path] = page(text, noise=next(builds))
        return served[hit.path]

    site.pages |= dict.fromkeys(lively + quiet, serve)
    site.pages |= {
        "/moved": redirect(quiet[0], 301),
        "/robots.txt": f"User-agent: *\nDisallow: /private\nCrawl-delay: {DELAY}",
    }
    site.pages["/sitemap.xml"] = sitemap(map(site.url, [*lively, *quiet, "/moved", "/private"]))

    shell(f"mirrorsync add docs {site.url('/sitemap.xml')} --budget 20/s")
    api.change_crawl("docs", min_interval=0.1, host_delay=DELAY / 2, update_every=1, probe_probability=0)
    site.log.clear()
    with started("mirrorsync", "fetch", "docs", "--out", "pages/", "--allow-private") as worker:
        site.wait_until(lambda: len(site.log) > 130)
        # Hold one request open, so that the worker stops with no download half done.
        site.pages = {"*": site.stall}
        site.wait_until(lambda: site.is_stalling)
        worker.send_signal(signal.SIGINT)
        outcome = finish(worker)

    assert outcome.status == 0, outcome.err
    rates = {row["url"].removeprefix(site.origin): row["rate"] for row in api.urls("docs")}
    assert min(rates[path] for path in lively) > max(rates[path] for path in quiet)
    saved = {line["url"].removeprefix(site.origin): Path(line["path"]).read_text() for line in outcome.lines()}
    assert {path: text.partition("<main>")[2] for path, text in saved.items()} == {
        path: text.partition("<main>")[2] for path, text in served.items()
    }
    assert {line["url"] for line in outcome.lines() if line["change"] == "changed"} == set(map(site.url, lively))
    assert (site.paths()[0], len(site.hits("/robots.txt")), site.hits("/private")) == ("/robots.txt", 1, [])
    assert site.shortest_gap() >= DELAY
    assert api.get_crawl("docs")["leases_out"] == 0


def test_loopback_is_refused_without_the_flag(api, site, run):
    fill(api, [site.url("/")])
    outcome = run("fetch", "docs", "--once", status=1)
    assert "--allow-private" in outcome.err
    assert "1 failed" in outcome.err
    assert (site.log, outcome.out) == ([], "")


def test_a_round_succeeds_if_any_fetch_does_and_no_secret_is_shown(api, site, run):
    site.pages["/"] = lambda hit: page("Text") if hit.headers["Authorization"] else Reply(status=401)
    fill(api, map(site.url, ["/", "/missing"]))
    outcome = run("fetch", "docs", "--once", "--allow-private", "--password", f"{site.origin} me:hush")
    assert "1 new, 0 changed, 1 failed" in outcome.err
    assert "hush" not in f"{outcome} {list(api.observations('docs'))}"


def test_all_crawls_are_served_as_they_come_and_go(api, site):
    site.pages["*"] = page("Text")
    api.put_crawl("simulation", budget=1, manual_clock=0)
    api.add_urls("simulation", [site.url("/imagined")])
    fill(api, [site.url("/first")])
    with started("mirrorsync", "fetch", "--all", "--out", "pages", "--allow-private") as worker:
        assert json.loads(worker.stdout.readline())["crawl"] == "docs"
        api.delete_crawl("docs")
        api.put_crawl("news", budget=1, host_delay=0)
        api.add_urls("news", [site.url("/second")])
        assert json.loads(worker.stdout.readline())["path"].startswith("pages/news/")
        worker.terminate()
        assert finish(worker).status == 0
    assert site.hits("/imagined") == []


def test_a_folder_that_cannot_be_written_stops_the_worker_and_loses_nothing(api, site, run):
    site.pages["/"] = page("Text")
    fill(api, [site.url("/")])
    Path("pages").mkdir()
    Path(f"pages/127.0.0.1_{site.server_port}").touch()
    assert "Error: pages/" in run("fetch", "docs", "--once", "--out", "pages", "--allow-private", status=1).err
    assert len(api.lease("docs", 1)["plays"]) == 1


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--timeout", "0"), ("--timeout", "soon"), ("--max-size", "big"), ("--user-agent", "a\r\nb"), ("--out", __file__)],
)
def test_a_bad_flag_is_named(site, run, flag, value):
    assert f"Error: {flag} must" in run("fetch", "docs", "--server", site.origin, flag, value, status=1).err


def test_the_examples_in_the_docs(api, site):
    (_, first), (_, config), (_, cron) = examples("reference/worker.md", site)
    Path("web.toml").write_text(config)
    assert (
        web_options(None, None, None, None, Path("web.toml"), False).agent_for("https://docs.example.org")[:5]
        == "Intra"
    )
    shell(first)
    assert len(list(Path("pages").rglob("*.html"))) == 2
    site.pages["/news"] = page("More news")
    api.change_urls("docs", [{"url": site.url("/news"), "sync_now": True}])
    shell(cron)
    assert json.loads(Path("changes.jsonl").read_text())["change"] == "changed"
    assert site.log[-1].headers["User-Agent"].startswith("DocsBot/1.0")
