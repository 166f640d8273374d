import csv
import io
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import examples, fill, finish, shell, started

A, B = "https://example.org/a", "https://example.org/b?c=1,2"
HOSTILE = '=cmd|"/c calc" \x1b[2J[bold]'


@pytest.fixture
def docs(api):
    fill(api, [{"url": A, "importance": 3, "metadata": {"id": "é"}}, B], manual_clock=0)
    api.set_clock("docs", 7200)
    api.report(
        "docs",
        [
            {"url": A, "mode": "sync", "observed_at": 0, "cost": 0},
            {"url": A, "mode": "sync", "observed_at": 3600, "cost": 1},
            {"url": B, "mode": "sync", "observed_at": 7200, "error": HOSTILE},
        ],
    )


@pytest.mark.parametrize("command", ["status", "fetch docs", "add docs urls.txt"])
def test_with_no_service_it_says_how_to_start_one(run, command):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        outcome = run(*command.split(), "--server", f"127.0.0.1:{unanswered.getsockname()[1]}", status=1)
    assert "mirrorsync serve" in outcome.err


def test_the_life_of_a_crawl(api, run):
    assert "--budget" in run("crawls", "create", "docs", status=1).err
    assert (
        "2000/day" in run("crawls", "create", "docs", "--budget", "2000/day", "--burst", "7", "--host-delay", "0").out
    )
    assert "exists" in run("crawls", "create", "docs", "--budget", "1", status=1).err
    (crawl,) = run("crawls", "set", "docs", "--max-interval", "7d", "--probe-probability", "1e-3", "--json").lines()
    assert (crawl["burst"], crawl["host_delay"], crawl["max_interval"]) == (7, 0, 7 * 86_400)
    (crawl,) = run("crawls", "set", "docs", "--burst", "auto", "--host-delay", "auto", "--json").lines()
    assert (crawl["burst"] != 7, crawl["host_delay"]) == (True, 1)
    assert "min_interval" in run("crawls", "set", "docs", "--min-interval", "soon", status=1).err
    assert "max_cost" in run("crawls", "set", "docs", "--max-cost", "nan", status=1).err
    assert run("crawls", "list").out.splitlines()[1].split()[:3] == ["docs", "0", "2000/day"]
    assert "--yes" in run("crawls", "delete", "docs", status=1).err
    run("crawls", "delete", "docs", "--yes")
    assert run("crawls", "list", "--json").lines() == [[]]


def test_status_and_urls(docs, api, run):
    status = run("status", "docs").out
    assert B in status.partition("Failing")[2]
    assert "1 hour ago" in status
    assert run("status", "docs", "--json").lines() == [api.get_crawl("docs")]
    assert [row["url"] for row in run("urls", "docs", "--state", "failing", "--json").lines()[0]] == [B]
    assert "There are more" in run("urls", "docs", "--limit", "1").err
    assert "no crawl" in run("status", "typo", status=1).err


def test_history_is_newest_first_and_a_sites_text_stays_text(docs, run):
    assert [seen["cost"] for seen in run("history", "docs", "HTTPS://example.org/a#top", "--json").lines()[0]] == [
        1,
        None,
    ]
    assert "\\x1b[2J[bold]" in run("history", "docs", B).out
    assert "not valid Unicode" in run("history", "docs", A + "\udcff", status=1).err
    assert "does not hold" in run("history", "docs", A + "x", status=1).err


def test_export(docs, api, run):
    assert run("export", "docs", "--json").lines() == list(api.urls("docs"))
    *_, failure = csv.DictReader(io.StringIO(run("export", "docs", "observations").out))
    assert (failure["url"], failure["error"][:5]) == (B, "'=cmd")
    run("export", "docs", "changes", "--out", "changes.jsonl")
    assert Path("changes.jsonl").read_text().count(A) == 1
    run("export", "docs", "--out", "urls.csv")
    run("export", "docs", "--out", "urls.csv", "--state", "odd", status=1)
    assert run("add", "copy", "urls.csv", "--dry-run").out == f"{A}\t3\n{B}\t1\n"


def test_a_closed_pipe_is_no_traceback(docs):
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run(["mirrorsync", "export", "docs"], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert ended.stderr == b""


def test_remove_takes_urls_and_files(docs, api, site, run):
    Path("urls.txt").write_text(f"{B}\n{A}/absent")
    assert run("remove", "docs", site.url("/sitemap.xml"), "urls.txt").out == "docs: 1 URL removed, 2 not there.\n"
    assert "typo.txt is neither" in run("remove", "docs", "typo.txt", A, status=1).err
    assert (api.get_crawl("docs")["url_count"], site.log) == (0, [])


def test_forecast_and_explain(api, run):
    urls = [f"{A}{number}" for number in range(10)]
    fill(api, urls, manual_clock=0, budget="10/h", min_interval="1m", learner="async-mirror-sync")
    assert "too few samples" in run("forecast", "docs").out
    api.set_clock("docs", 36_000)
    times = range(0, 36_000, 3600)
    seen = [(url, at, int(url in urls[:3] and at % 7200 == 0)) for url in urls for at in times]
    api.report("docs", [{"url": url, "mode": "sync", "observed_at": at, "cost": cost} for url, at, cost in seen])
    api.set_clock("docs", 40_000)
    forecast = run("forecast", "docs", "--freshness", "97%").out
    assert "At 240/day" in forecast
    assert "97% fresh needs about" in forecast
    assert "--freshness" in run("forecast", "docs", "--freshness", "97", status=1).err
    assert api.explain("docs", urls[0])["reason"] in run("explain", "docs", urls[0]).out


def test_tokens_by_the_service_and_by_the_database(api, own_service, run):
    secret = run("tokens", "create", "admin", "--name", "operator").out.strip()
    assert "--token" in run("status", status=1).err
    listing = run("tokens", "list", "--token", secret).out
    assert ("operator" in listing, secret in listing) == (True, False)

    (spare,) = run("tokens", "create", "admin", "--json", "--database", own_service.database).lines()
    (listed,) = run("tokens", "list", "--json", "--token", spare["secret"]).lines()
    assert run("tokens", "list", "--json", "--database", own_service.database).lines() == [listed]
    run("tokens", "revoke", spare["id"], "--token", secret)
    assert "no token" in run("tokens", "revoke", spare["id"], "--database", own_service.database, status=1).err
    assert "does not exist" in run("tokens", "list", "--database", "sqlite:///typo.db", status=1).err


def test_the_examples_in_the_docs(api, site):
    printed = ""
    for _, script in examples("reference/cli.md", site):
        if "--every" in script:
            with started("bash", "-c", f"exec {script}") as adder:
                assert "already there" in adder.stdout.readline()
                adder.send_signal(signal.SIGINT)
                finish(adder)
        else:
            printed += shell(script).out
    assert all(words in printed for words in ("2 URLs added", "1 URL removed", "Deleted shop", "fleet"))


def test_status_shows_freshness_beside_the_pages_that_it_leaves_out(docs, api, run):
    api.add_urls("docs", [f"{A}/new"])
    outcome = run("status", "docs")
    assert "1 failing" in outcome.out
    assert "never fetched" in outcome.out
    assert '=cmd|"/c calc" \\x1b[2J' in outcome.out.partition("Failing")[2]
    assert outcome.err.count("Warning: ") == len(api.get_crawl("docs")["warnings"]) > 0


def test_the_links_to_follow_are_a_setting(api, run):
    flags = ("--follow", f"{A}/*", "--follow", "*/b/*", "--max-urls", "50", "--json")
    (crawl,) = run("crawls", "create", "docs", "--budget", "1/h", *flags).lines()
    assert (crawl["follow"], crawl["max_urls"]) == ([f"{A}/*", "*/b/*"], 50)
    assert run("crawls", "set", "docs", "--burst", "3", "--json").lines()[0]["follow"] == crawl["follow"]
    assert run("crawls", "set", "docs", "--follow", "auto", "--json").lines()[0]["follow"] == []


def test_a_date_that_add_reads_becomes_a_signal_that_explain_shows(api, run):
    api.put_crawl("docs", budget="1/week", manual_clock="2026-01-10T01:00:00Z")
    api.add_urls("docs", [{"url": A, "synced_at": "2026-01-10T00:00:00Z"}])
    for date in ("5 Jan 2026", "6 Jan 2026"):
        Path("urls.csv").write_text(f"url,lastmod\n{A},{date}\n")
        run("add", "docs", "urls.csv")
    assert "A new date has made its sync due" in run("explain", "docs", A).out
