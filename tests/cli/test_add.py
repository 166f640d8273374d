import signal
from pathlib import Path

import pytest

from tests.support.commands import fill, finish, index, sitemap, started
from tests.support.site import Reply

A, B, C = (f"https://example.org/{name}" for name in "abc")


def held(api):
    return {row["url"]: row["importance"] for row in api.urls("docs")}


def listed(*lines, name="urls.txt"):
    Path(name).write_text("\n".join(lines))
    return name


def test_a_budget_creates_the_crawl_and_later_changes_only_itself(api, run):
    assert "--budget" in run("add", "docs", listed(A), status=1).err
    assert run("add", "docs", listed(A), "--budget", "24/day").out == "docs: 1 URL added.\n"
    api.change_crawl("docs", host_delay=9)
    assert run("add", "docs", listed(A, B), "--budget", "1/s").out == "docs: 1 URL added, 1 already there.\n"
    crawl = api.get_crawl("docs")
    assert (crawl["budget"], crawl["host_delay"]) == (1, 9)


def test_a_bad_row_is_named_and_the_others_are_kept(api, run):
    table = listed("url,importance", f"{A},2", "ftp://\x1b[31m,1", f"{B},", name="urls.csv")
    outcome = run("add", "docs", table, "--budget", "1/h", "--json")
    assert "urls.csv, line 3" in outcome.err
    assert "\x1b" not in outcome.err
    assert outcome.lines() == [{"read": 2, "added": 2, "existing": 0, "skipped": 1, "removed": 0}]
    run("add", "docs", listed(A))
    assert held(api) == {A: 2, B: 1}


def test_an_unreadable_source_makes_no_crawl_and_stops_no_other(api, run):
    assert "typo.txt" in run("add", "docs", "typo.txt", "--budget", "1/h", "--every", "1d", status=1).err
    assert list(api.crawls()) == []
    run("add", "docs", "typo.txt", listed(A), "--budget", "1/h", status=1)
    assert held(api) == {A: 1}


def test_a_dry_run_asks_no_service_and_no_follow_fetches_no_child(site, run, tmp_path):
    table = listed("url;importance", f"{A};2,5", f"{B};", name=tmp_path / "urls.csv")
    assert run("add", "docs", table, "--dry-run", "--server", site.origin).out == f"{A}\t2.5\n{B}\t1\n"
    (tmp_path / "index.xml").write_text(index(site.url("/child.xml")).body)
    outcome = run("add", "docs", tmp_path / "index.xml", "--dry-run", "--no-follow", "--server", site.origin)
    assert (outcome.out, site.log) == (f"{site.url('/child.xml')}\t1\n", [])


def test_prune_removes_what_left_and_keeps_what_moved(api, run):
    run("add", "docs", listed(A, B, C), "--budget", "1/h")
    now = api.get_crawl("docs")["now"]
    api.report("docs", [{"url": A, "mode": "sync", "observed_at": now, "cost": 0, "moved_to": A + "/new"}])
    assert "1 removed" in run("add", "docs", listed(A), listed(C, name="more.txt"), "--prune").out
    assert set(held(api)) == {A + "/new", C}


@pytest.mark.parametrize("moves", [[(A, A + "/2"), (A + "/2", A + "/3")], [(A, B)]], ids=["twice", "merged"])
def test_prune_keeps_the_page_that_a_listed_address_leads_to(api, run, moves):
    run("add", "docs", listed(A, B), "--budget", "1/h")
    for old, new in moves:
        now = api.get_crawl("docs")["now"]
        api.report("docs", [{"url": old, "mode": "sync", "observed_at": now, "cost": 0, "moved_to": new}])
    run("add", "docs", listed(C))
    run("add", "docs", listed(A), "--prune")
    assert set(held(api)) == {moves[-1][1]}


@pytest.mark.parametrize("second", [Reply(status=404), Reply(""), sitemap([]), Reply(sitemap([C, B]).body[:-30])])
def test_nothing_is_pruned_after_a_failed_empty_or_cut_read(api, site, run, second):
    fill(api, [A, B])
    site.pages |= {"/1.xml": sitemap([A]), "/2.xml": second}
    assert "Nothing was pruned" in run("add", "docs", site.url("/1.xml"), site.url("/2.xml"), "--prune", status=1).err
    assert B in held(api)


def test_a_url_whose_row_has_a_bad_importance_is_not_pruned(api, run):
    run("add", "docs", listed(A, B), "--budget", "1/h")
    run("add", "docs", listed("url,importance", f"{A},1", f"{B},-1", name="urls.csv"), "--prune", status=1)
    assert B in held(api)


def test_nothing_is_pruned_when_a_child_sitemap_fails(api, site, run):
    fill(api, [A, B])
    site.pages |= {"/index.xml": index(site.url("/1.xml"), site.url("/2.xml")), "/1.xml": sitemap([A])}
    assert "2.xml" in run("add", "docs", site.url("/index.xml"), "--prune", status=1).err
    assert B in held(api)


def test_every_keeps_reading_through_a_failure(api, site):
    replies, seen = [sitemap([A, B]), Reply(status=404), sitemap([B, C])], []

    def serve(hit):
        seen.append(set(held(api)) if seen else None)
        return replies.pop(0) if replies else site.stall(hit)

    site.pages["/sitemap.xml"] = serve
    with started(
        "mirrorsync", "add", "docs", site.url("/sitemap.xml"), "--budget=1/h", "--every=1s", "--prune"
    ) as adder:
        site.wait_until(lambda: site.is_stalling)
        adder.send_signal(signal.SIGINT)
        outcome = finish(adder)
    assert seen[1:] == [{A, B}, {A, B}, {B, C}]
    assert (outcome.status, "Traceback" in outcome.err) == (130, False)


@pytest.mark.parametrize(
    "flags",
    [
        "--budget lots",
        "--every 0",
        "--every 1e30",
        "--every 1d -",
        "--dry-run --prune",
        "--prune --no-follow",
        "--keep --every 1d",
        "--keep --priority",
        "--confirm-prune",
        "--include /docs/",
    ],
)
def test_flags_that_cannot_work_are_refused_first(site, run, flags):
    outcome = run("add", "docs", "urls.txt", *flags.split(), "--server", site.origin, status=1)
    assert outcome.err.startswith(f"Error: {flags.split()[0]}")
    assert site.log == []


def test_a_prune_of_much_of_the_crawl_waits_for_its_flag_and_names_what_it_removed(api, run):
    urls = [f"{A}{number}" for number in range(30)]
    fill(api, urls)
    assert f"Removed {urls[29]}" in run("add", "docs", listed(*urls[:22]), "--prune").err
    # New URLs do not make the share look smaller.
    moved = listed(*urls[:10], *(url + "/new" for url in urls))
    assert "12 of the crawl's 22" in run("add", "docs", moved, "--prune", status=1).err
    assert len(held(api)) == 52
    assert run("add", "docs", moved, "--prune", "--confirm-prune").err.count("Removed ") == 12
    assert len(held(api)) == 40


def test_a_partial_read_keeps_its_urls_and_fails(api, site, run):
    fill(api, [])
    site.pages |= {"/index.xml": index("/1.xml", "/2.xml"), "/1.xml": Reply(status=500), "/2.xml": sitemap([A])}
    assert "only in part" in run("add", "docs", site.url("/index.xml"), status=1).err
    assert held(api) == {A: 1}


def test_the_crawls_host_delay_and_the_flags_for_sites_reach_the_download(api, site, run):
    fill(api, [], host_delay=0.1)
    site.pages |= {"/index.xml": index("/1.xml"), "/1.xml": sitemap([A])}
    host = site.origin.removeprefix("http://")
    run("add", "docs", site.url("/index.xml"), "--user-agent", "DocsBot/1", "--header", f"{host} X-Key: secret")
    assert {(hit.headers["User-Agent"], hit.headers["X-Key"]) for hit in site.log} == {("DocsBot/1", "secret")}
    assert site.shortest_gap() >= 0.09


def test_include_and_exclude_match_the_whole_url(run, tmp_path):
    urls = listed(A, B, f"{A}?page=2", f"{A}xpage=2", name=tmp_path / "urls.txt")
    outcome = run("add", "docs", urls, "--dry-run", "--include", "*/a*", "--exclude", "*?page=*")
    assert outcome.out == f"{A}\t1\n{A}xpage=2\t1\n"


@pytest.mark.parametrize("name", ["export.csv", "export.jsonl"])
def test_an_export_is_read_back_with_its_metadata(api, run, name):
    items = [{"url": A, "importance": 3, "metadata": {"id": 'é,"\n', "selectors": {"keep": ["main"]}}}, {"url": B}]
    fill(api, items)
    run("export", "docs", "--out", name)
    run("add", "copy", name, "--budget", "1/h")
    rows = [[(row["url"], row["importance"], row["metadata"]) for row in api.urls(each)] for each in ("docs", "copy")]
    assert rows[0] == rows[1]
