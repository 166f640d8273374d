"""Records a release: its public surface, a small database on each engine with the API's answers, and watched folders.

Run it from the repository's root, with a Python that imports the release and has pytest:

    python -m tests.release.record
"""

import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from mirrorsync import __version__
from mirrorsync.client import Client
from mirrorsync.server import running
from tests.release.history import CRAWLS, DAY, DAYS, START, URLS, answers_of, play
from tests.release.surface import surface_of
from tests.release.watched import FORMATS, ORIGIN, pack, pages, watch_flags
from tests.support.databases import ENGINES, scratch_database
from tests.support.site import Site

FOLDER = Path(__file__).parent / "recorded" / __version__


def fill(client, crawl):
    """Leaves URLs in every state. Returns the leases that are still out."""
    client.put_crawl(crawl, budget="3/day", burst=10, seed=1, manual_clock=START, **CRAWLS[crawl])
    client.add_urls(crawl, [{"url": url, "importance": 1 + n % 3, "metadata": {"id": n}} for n, url in enumerate(URLS)])
    play(client, crawl, range(1, DAYS))
    moved = {"status": 301, "fingerprint": "x", "moved_to": "https://new.test/"}
    missing, same_host = (URLS[1], {"status": 404}), (URLS[6], {"status": 304})
    for second, (url, found) in enumerate(
        [(URLS[0], {"status": 503}), missing, same_host, missing, (URLS[2], moved)], 1
    ):
        client.report(crawl, [{"url": url, "mode": "sync", "observed_at": START + (DAYS - 1) * DAY + second, **found}])
    client.change_urls(crawl, [{"url": URLS[3], "paused": True}])
    client.change_host(crawl, "h4.test", delay=30)
    client.set_clock(crawl, START + (DAYS + 5) * DAY)
    leases = [each["lease"] for each in client.lease(crawl, 2)["plays"]]
    client.add_urls(crawl, ["https://late.test/", {"url": URLS[5], "modified_at": START + DAYS * DAY}])
    client.add_sources(crawl, ["https://h0.test/sitemap.xml"])
    assert {row["state"] for row in client.urls(crawl)} == {"new", "active", "failing", "gone", "paused"}
    return leases


def record_answers(address):
    secrets = {"admin": Client(address).create_token("admin")["secret"]}
    client, crawls = Client(address, secrets["admin"]), {}
    secrets["worker"] = client.create_token("worker", crawl="fitted", name="fetchers")["secret"]
    for crawl in CRAWLS:
        leases, cursor = fill(client, crawl), client.changes(crawl, limit=3)["resume_cursor"]
        crawls[crawl] = {"leases": leases, "change_cursor": cursor, "answers": answers_of(client, crawl, cursor)}
    return {"secrets": secrets, "tokens": list(client.tokens()), "crawls": crawls}


def dump(url):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            return list(connection.iterdump())
    command = ["pg_dump", "--no-owner", "--rows-per-insert=1000", url]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return [line for line in lines if line and not line.startswith(("--", "\\", "SET "))]


def record_folder(format):
    """Runs `watch` on days in the past, so that all is due in a test. One page changes, and one leaves the sitemap."""
    lines = []
    with tempfile.TemporaryDirectory() as home, Site(pages()) as site:
        for day in (0, 7, 14, 21):
            clock = f"import time; now = time.time; time.time = lambda: now() + {START + day * DAY - time.time()}"
            words = ["watch", f"{ORIGIN}/sitemap.xml", "--as", format, "--host-delay", "0", *watch_flags(site, "pages")]
            command = [sys.executable, "-c", f"{clock}; from mirrorsync.cli.main import main; main()", *words]
            lines += subprocess.run(command, cwd=home, check=True, stdout=subprocess.PIPE).stdout.splitlines()
            site.pages = pages(fee=12, without=["/old"])
        recorded = {"lines": list(map(json.loads, lines)), "files": pack(Path(home, "pages"))}
    (FOLDER / f"folder-{format}.json").write_text(json.dumps(recorded, separators=(",", ":")) + "\n")


def main():
    FOLDER.mkdir(parents=True, exist_ok=True)
    for format in FORMATS:
        record_folder(format)
    for engine in ENGINES:
        with tempfile.TemporaryDirectory() as folder, scratch_database(engine, folder) as url:
            with running(url) as address:
                (FOLDER / "surface.txt").write_text("\n".join(sorted(surface_of(address))) + "\n", "utf-8")
                answers = json.dumps(record_answers(address), separators=(",", ":"))
            (FOLDER / f"{engine}.json").write_text(answers + "\n")
            (FOLDER / f"{engine}.sql").write_text("\n".join(dump(url)) + "\n")


if __name__ == "__main__":
    main()
