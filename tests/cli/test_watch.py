import json
import os
import pty
import re
import shutil
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import httpx
import pytest

from mirrorsync.cli.commands.watch.tuning import budget_for
from mirrorsync.fetcher.folder.copies import open_index
from tests.fetcher.running import copies, kinds, manifest
from tests.support.commands import examples, finish, shell, sitemap, started
from tests.support.site import Reply, Site, page, redirect

QUICK = ("--out", "pages", "--allow-private", "--host-delay", "0.001", "--port", "0")


@pytest.fixture(autouse=True)
def no_service(monkeypatch, tmp_path):
    monkeypatch.delenv("MIRRORSYNC_SERVER", raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)


def test_a_folder_with_a_sitemap_is_copied_whole_and_a_second_run_goes_on(site, run):
    paths = [f"/docs/{number}" for number in range(50)]
    site.pages |= {path: page(f"Text of {path}") for path in [*paths, "/blog"]}
    site.pages["/sitemap.xml"] = sitemap(map(site.url, [*paths, "/blog"]))
    first = run("watch", site.url("/docs/"), *QUICK, "--once", "--as", "markdown")
    assert kinds(first.lines()) == sorted((path[1:], "new") for path in paths)
    assert "The budget for 50 pages is 480/day" in first.err and "Not fetched yet" not in first.err
    shown = sorted(path.name for path in Path("pages").iterdir())
    assert (shown, len(manifest())) == ([".mirrorsync", f"127.0.0.1_{site.server_port}", "manifest.jsonl"], 50)

    site.log.clear()
    assert run("watch", site.url("/docs/"), *QUICK, "--once").out == run("watch", *QUICK, "--once").out == ""
    assert set(site.paths()) <= {"/robots.txt", "/sitemap.xml", *paths}


def test_without_a_sitemap_links_are_followed_below_the_address(site, run):
    site.pages |= {"/docs": redirect("/docs/", 301), "/docs/": page('<a href="0">Start</a><a href="/blog">Blog</a>')}
    site.pages |= {f"/docs/{number}": page(f'{number} <a href="{(number + 1) % 40}">Next</a>') for number in range(40)}
    assert len(run("watch", site.url("/docs"), *QUICK, "--once", "--budget", "1/day").lines()) == 41
    assert site.hits("/blog") == []


def test_limits_are_remembered_and_named_and_now_fetches_every_page(site, run):
    def chain(edition):
        return {
            f"/{n or ''}": page(f'{edition} {n} <a href="/{n + 1}">on</a> <a href="/v1/{n}">old</a>') for n in range(4)
        }

    site.pages |= chain("First")
    first = run("watch", site.url("/"), *QUICK, "--once", "--exclude", "*/v1/*", "--depth", "1")
    assert kinds(first.lines()) == [("", "new"), ("1", "new")]
    assert re.search(r"Found 2 pages.*2 URLs matching .* --exclude .*1 URL too many links .* --depth", first.err, re.S)
    assert kinds(run("watch", *QUICK, "--once", "--depth", "auto").lines()) == [("2", "new"), ("3", "new")]
    site.pages |= chain("Second")
    assert run("watch", *QUICK, "--once").lines() == []
    assert len(run("watch", *QUICK, "--once", "--now", "--burst", "1").lines()) == 4
    assert not [path for path in site.paths() if "v1" in path]


@pytest.mark.skipif(not shutil.which("chromium"), reason="rendering needs Chromium on the PATH")
def test_an_empty_shell_is_named_and_the_cure_works_at_once(site, run):
    text = "Words that only a script puts on the front page. <a href=/more>More</a>"
    site.pages |= {"/": '<body><div id="app"></div><script src="/app.js"></script>', "/more": "<p>More</p>"}
    site.pages["/app.js"] = f"app.innerHTML = '{text}'"
    watch = ("watch", site.url("/"), *QUICK, "--once", "--as", "text")
    assert "--render" in run(*watch).err
    assert kinds(run(*watch, "--render").lines()) == [("", "changed"), ("more", "new")]
    assert "only a script" in "".join(copies())


def test_a_round_that_an_outage_cuts_short_says_so(site, run):
    site.pages |= {f"/{number}": Reply("Broken", status=500) for number in range(60)}
    Path("urls.txt").write_text("\n".join(site.url(f"/{number}") for number in range(60)))
    told = run("watch", "urls.txt", *QUICK, "--once", status=1).err
    assert told.count("is in an outage") == 1
    assert re.search(r"Not fetched yet: \d+ of 60 URLs", told)


def test_a_warning_is_told_when_it_arises(site):
    site.pages["*"] = Reply("Broken", status=500)
    pages = site.url("/a"), site.url("/b")
    with started("mirrorsync", "watch", *pages, "--page", *QUICK, "--lease-duration", "4s") as watcher:
        assert any("is in an outage" in line for line in watcher.stderr)
        watcher.terminate()
        assert "is in an outage" not in finish(watcher).err


def test_a_sitemap_that_lists_another_site_is_passed_over(site, run):
    with Site({"*": page("Original")}) as original:
        site.pages |= {"/": page("Mirror"), "/sitemap.xml": sitemap([original.url("/")])}
        assert "listed by the sitemap, but on another site" in run("watch", site.url("/"), *QUICK, "--once").err
    assert (copies(), original.log) == ([page("Mirror")], [])


def test_a_second_folder_of_the_same_sitemap_joins_the_first(api, site, run):
    site.pages |= {path: page(path) for path in ("/a/", "/b/", "/c/")}
    site.pages["/sitemap.xml"] = sitemap(map(site.url, ["/a/", "/b/", "/c/"]))
    for path in ("/a/", "/b/"):
        run("watch", site.url(path), *QUICK, "--once", "--server", api.server)
    assert copies() == [page("/a/"), page("/b/")]


def test_a_folder_of_0_2_becomes_a_site_when_its_address_is_given_again(api, site, run):
    site.pages |= {"/a/": page("Front"), "/a/1": page('<a href="2">Unlisted</a>'), "/a/2": page("Two")}
    site.pages["/sitemap.xml"] = sitemap(map(site.url, ["/a/", "/a/1"]))
    crawl = api.put_crawl("pages", budget="100/day", host_delay=0)
    api.add_sources("pages", [{"url": site.url("/sitemap.xml"), "prune": True, "include": [site.url("/a/*")]}])
    with closing(open_index(Path("pages"))) as memory:
        memory.set_setting(f"addresses of pages {crawl['seed']}", json.dumps([site.url("/a/")]))
    watch = ("watch", *QUICK, "--once", "--server", api.server, "--crawl", "pages")
    assert len(run(*watch).lines()) == 2
    assert kinds(run(*watch, site.url("/a/")).lines()) == [("a/2", "new")]
    assert [(each["kind"], each["source_count"]) for each in api.sources("pages")] == [("site", 1)]


def test_pages_and_a_file_of_urls_bring_no_others(site, run):
    site.pages["*"] = page('<a href="/other">Other</a>')
    Path("urls.csv").write_text(f"\ufeffURL;Note\r\n{site.url('/b')};x\r\n")
    outcome = run("watch", site.url("/a"), "urls.csv", "--page", *QUICK, "--once")
    assert (kinds(outcome.lines()), site.paths()[0], len(site.log)) == ([("a", "new"), ("b", "new")], "/robots.txt", 3)


def test_on_a_server_a_feed_is_never_pruned_and_settings_by_hand_stay(api, site, run):
    feed = f"<rss><channel><item><link>{site.url('/post')}</link></item></channel></rss>"
    site.pages |= {"/feed": Reply(feed, headers={"Content-Type": "text/xml"}), "/post": page("Post")}
    site.pages["/map.xml"] = sitemap([site.url("/post")])
    watch = ("watch", site.url("/feed"), site.url("/map.xml"), *QUICK, "--once", "--server", api.server)
    run(*watch, "--ignore", ".ad", "--retention", "5d")
    assert [source["prune"] for source in api.sources("pages")] == [False, True]
    api.change_crawl("pages", budget=1)
    run(*watch)
    crawl = api.get_crawl("pages")
    assert (crawl["budget"], crawl["retention"], crawl["max_interval"]) == (1, 5 * 86_400, 3 * 86_400)
    assert crawl["metadata"] == {"selectors": {"ignore": [".ad"]}}
    assert not Path("pages/.mirrorsync/service.db").exists()
    assert "--crawl pages" in run(*watch, "--out", "other/pages", status=1).err


def test_one_run_sends_its_events_to_a_webhook_whose_address_is_not_shown(site, run):
    site.pages |= {"/": page("Text"), "/hook/hush": Reply()}
    watch = ("watch", site.url("/"), "--page", *QUICK, "--once", "--notify", site.url("/hook/hush"))
    first, second = run(*watch), run(*watch)
    (delivery,) = site.hits("/hook/hush")
    assert site.url("/").encode() in delivery.body
    assert ("whsec_" in first.err, "whsec_" in second.err, "hush" in first.err) == (True, False, False)


def test_it_serves_a_dashboard_refuses_a_second_watch_and_stops_on_a_signal(site, run):
    site.pages["/"] = page("Text")
    with started("mirrorsync", "watch", site.url("/"), "--page", *QUICK) as watcher:
        assert json.loads(watcher.stdout.readline())["change"] == "new"
        dashboard = re.search(r"http\S+", watcher.stderr.readline())[0]
        assert httpx.get(dashboard, trust_env=False).status_code == 200
        assert "already running" in run("watch", site.url("/"), *QUICK, status=1).err
        watcher.terminate()
        assert finish(watcher).status == 0
    assert (copies(), len(manifest())) == ([page("Text")], 1)


def test_a_terminal_shows_the_end_of_the_first_pass(site):
    site.pages["*"] = page("Text")
    reader, terminal = pty.openpty()
    command = ["mirrorsync", "watch", *map(site.url, ["/a", "/b", "/c"]), "--page", *QUICK, "--host-delay", "0.3"]
    with subprocess.Popen(
        [*command, "--once"], stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as watcher:
        os.close(terminal)
        shown = b""
        with suppress(OSError), os.fdopen(reader, "rb", 0) as screen:
            while chunk := screen.read(4096):
                shown += chunk
        assert len([json.loads(line) for line in watcher.stdout]) == 3
    assert re.search(rb"First pass: \d of 3 pages, about .* to go", shown)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "name something to watch"),
        (("missing.txt",), "no such file"),
        (("ftp://example.org/",), "must start with http"),
        (("{}/nothing/",), "answered 404"),
        (("{}/", "--exclude", "/v1/"), "--exclude /v1/ must match a whole URL"),
        (("{}/docs/", "--exclude", "*/docs/*"), "*/docs/* matches everything below"),
        (("{}/", "--keep", "p["), "no CSS selector"),
        (("{}/", "--budget", "plenty"), "budget"),
        (("{}/", "--port", "{port}"), "Cannot listen"),
    ],
)
def test_a_mistake_is_named(site, run, arguments, message):
    given = [argument.format(site.origin, port=site.server_port) for argument in arguments]
    assert message in run("watch", *QUICK, "--once", *given, status=1).err


def test_a_private_address_is_refused_at_once(site, run):
    watch = ("watch", site.url("/"), "--out", "pages", "--port", "0")
    assert "pass --allow-private " in run(*watch, status=1).err
    assert re.search("--notify: .* pass --allow-private ", run(*watch, "--notify", site.url("/hook"), status=1).err)
    assert site.log == []


@pytest.mark.parametrize(("pages", "daily"), [(0, 24), (3, 72), (100, 480), (1234, 2500), (10**6, 40_000)])
def test_the_budget_follows_the_number_of_pages(pages, daily):
    assert budget_for(pages) * 86_400 == pytest.approx(daily)


def test_the_cron_example_in_the_docs(site):
    (cron,) = [code for _, code in examples("reference/watch.md", site) if "--once" in code]
    shell(cron.replace("--once", "--once --allow-private --host-delay 0"))
    assert len(Path("changes.jsonl").read_text().splitlines()) == 2
