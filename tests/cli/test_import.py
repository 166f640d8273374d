import csv
import gzip
import io
import json
import random
import shutil
import subprocess
import sys
import time
from base64 import b32encode
from datetime import UTC, datetime
from hashlib import sha1
from pathlib import Path

import pytest

from mirrorsync.units import DAY, format_time, parse_time
from tests.support.archives import warc
from tests.support.site import Reply, page

NOW = round(time.time())
URLS = [f"https://example.org/{number}" for number in range(12)]
VISITS = [
    (url, NOW - (20 - day) * DAY + number, 503 if day == 7 else 200, b"%d %d" % (number, day * (number < 3) // 3))
    for day in range(20)
    for number, url in enumerate(URLS)
]


def table(visits, name="log.csv"):
    rows = [(url, format_time(at), status, sha1(body).hexdigest()) for url, at, status, body in visits]
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows([("url", "fetched_at", "status", "hash"), *rows])
    return name


def taught(api, run, crawl, *files):
    answer = json.loads(run("import", crawl, *files, "--budget", "12/day", "--json").out)
    return answer, {row["url"]: (row["rate"], row["last_sync_at"], row["last_change_at"]) for row in api.urls(crawl)}


def assert_same(one, other):
    assert one[0] == other[0]
    assert {url: (pytest.approx(rate, rel=0.01), *rest) for url, (rate, *rest) in one[1].items()} == other[1]


def test_a_live_crawl_learns_and_the_summary_says_what(api, run):
    Path(table(VISITS)).write_text(Path("log.csv").read_text() + f"{URLS[0]},{NOW + DAY},200,a\n")
    outcome = run("import", "docs", "log.csv", "--budget", "12/day")
    assert outcome.out.splitlines()[:3] == [
        "docs: read 240 fetches of 12 URLs, 12 of them new.",
        "Skipped 1 bad row, 12 fetches that failed or redirected.",
        "Learned from 216 samples, of which 18 found a change.",
    ]
    assert "Forecast: copies are stale" in outcome.out
    assert "log.csv, line 242: the time" in outcome.err
    api.change_crawl("docs", host_delay=0)
    assert {play["url"] for play in api.lease("docs", 100)["plays"]} == set(URLS[:3])
    assert "216 samples imported before" in run("import", "docs", "log.csv").out


def test_order_files_and_formats_make_no_difference(api, run, monkeypatch):
    visits = random.Random(1).sample(VISITS, len(VISITS))
    Path("a.warc.gz").write_bytes(warc(visits[:80], is_gzipped=True))
    lines = (
        f"key {datetime.fromtimestamp(at, UTC):%Y%m%d%H%M%S} {url} - {status} {b32encode(sha1(body).digest()).decode()}"
        for url, at, status, body in visits[60:160]
    )
    piped = io.BytesIO(gzip.compress("\n".join(lines).encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
    mixed = taught(api, run, "mixed", "a.warc.gz", "-", table(visits[160:], "c.csv"))
    assert_same(mixed, taught(api, run, "plain", table(VISITS + visits[60:80])))


def test_what_wget_and_warcio_write_teaches_the_same_as_a_table(api, run, site):
    if not shutil.which("wget"):
        pytest.skip("wget is not installed")
    urls = [site.url(path) for path in ("/same", "/edited", "/missing")]
    for number in range(3):
        site.pages |= {"/same": Reply(page("Same")), "/edited": Reply(page(f"Version {number // 2}"))}
        dedup = ["--warc-dedup=0.cdx"] * (number == 1)  # An unchanged page is then written as a revisit.
        wget = ["wget", "--no-config", "--no-proxy", "-qO", "page", f"--warc-file={number}", "--warc-cdx", *dedup]
        subprocess.run([*wget, *urls], timeout=60)
        time.sleep(1.05)  # Its times are whole seconds.
    archives = [f"{number}.warc.gz" for number in range(3)]
    assert b"WARC-Type: revisit" in gzip.decompress(Path(archives[1]).read_bytes())
    fields = "warc-type,warc-target-uri,warc-date,warc-payload-digest,http:status"
    subprocess.run(["warcio", "index", "-f", fields, "-o", "index.jsonl", *archives], check=True)
    times = [parse_time(row["fetched_at"]) for row in run("import", "-", *archives, "--dry-run", "--json").lines()]
    bodies = [body for number in range(3) for body in (b"same", b"%d" % (number // 2), b"")]
    visits = list(zip(urls * 3, times, [200, 200, 404] * 3, bodies, strict=True))
    expected = taught(api, run, "table", table(visits))
    assert [expected[0][key] for key in ("added", "samples", "changes")] == [2, 4, 1]
    assert_same(taught(api, run, "warc", *archives), expected)
    assert_same(taught(api, run, "warcio", "index.jsonl"), expected)
    # wget leaves revisits out of its index.
    assert_same(taught(api, run, "cdx", "0.cdx", "2.cdx"), taught(api, run, "two", table(visits[:3] + visits[6:])))


def test_a_file_of_another_kind_is_refused_before_anything_is_written(api, run):
    Path("urls.txt").write_text("\n".join(URLS))
    error = run("import", "docs", table(VISITS), "urls.txt", "--budget", "1/s", status=1).err
    assert "urls.txt: is no log of fetches" in error
    assert "Nothing was imported" in error
    assert "found no fetches" in run("import", "docs", table([]), "--budget", "1/s", status=1).err
    assert "--budget" in run("import", "docs", table(VISITS), status=1).err
    assert list(api.crawls()) == []


def test_filters_and_noise_are_told(api, run):
    noisy = [("https://example.net/clock", at, 200, b"%d" % at) for _, at, _, _ in VISITS[::12]]
    out = run("import", "docs", table(VISITS + noisy), "--budget", "1/h", "--exclude", "*/1*").out
    assert "60 rows by --include and --exclude" in out
    assert "1 URL differed at every fetch" in out
    assert "\n  https://example.net/clock\n" in out
    assert "3 URLs (not in the crawl)" in run("import", "docs", "log.csv", "--known-only").out


@pytest.mark.parametrize("role", ["worker", "reader"])
def test_only_an_admin_may_import(api, run, role):
    api.put_crawl("docs", budget=1)
    admin = api.create_token("admin")["secret"]
    token = run("tokens", "create", role, "--json", "--token", admin).lines()[0]["secret"]
    assert "needs the role admin" in run("import", "docs", table(VISITS), "--token", token, status=1).err
    assert "12 of them new" in run("import", "docs", "log.csv", "--token", admin).out
