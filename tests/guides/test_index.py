"""The guide's commands as they are written, on a local site."""

import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.commands import api, examples, own_service, shell, site, sitemap  # noqa: F401
from tests.support.site import Reply, page
from tests.support.waiting import eventually

QUICK = "--allow-private --port 0 --host-delay 0.05 --budget 20/s --min-interval 1s --once"


def indexed():
    with closing(sqlite3.connect("index.db")) as index:
        return {url: text.split()[-1] for url, text in index.execute("SELECT url, text FROM pages")}


def test_the_index_follows_an_edit_a_new_page_and_a_deletion(api, site, monkeypatch):  # noqa: F811
    monkeypatch.delenv("MIRRORSYNC_SERVER")
    (_, _), (_, program), (_, watch), (_, search) = examples("guides/index.md", site)
    Path("feed_index.py").write_text(program)
    shell(watch := watch.replace("--once", QUICK))
    assert shell(search).out.strip() == repr([(site.url("/news"),)])
    site.pages |= {"/": page("Welcome"), "/news": Reply(status=404), "/jobs": page("Jobs")}
    site.pages["/sitemap.xml"] = sitemap(map(site.url, ("/", "/jobs")))
    eventually(lambda: shell(watch) and indexed() == {site.url("/"): "Welcome", site.url("/jobs"): "Jobs"})
