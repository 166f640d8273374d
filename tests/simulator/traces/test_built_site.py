import gzip
import json
import os
import subprocess

import numpy as np
import pytest
from typer.testing import CliRunner

from mirrorsim.cli.main import app
from mirrorsim.errors import SimulatorError
from mirrorsim.traces.built_site import trace_site
from mirrorsim.worlds.catalogue import open_world

START, DAY = 1_767_571_200, 86_400  # 2026-01-05


def page(text, build=0):
    return f'<html><head><script src="app.js?v={build}"></script></head><body><p>{text}</p></body></html>'


def sitemap(dates):
    entries = (
        f"<url><loc>https://example.org/project/{path}</loc><lastmod>{date}</lastmod></url>"
        for path, date in dates.items()
    )
    return f"<urlset>{''.join(entries)}</urlset>"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Served below /project/, from the folder public."""
    root = tmp_path_factory.mktemp("site")
    (root / "public/guide").mkdir(parents=True)

    def git(*arguments, at=0):
        person = {f"GIT_{role}_{key}": "test" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}
        settings = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_COMMITTER_DATE": f"{START + at} +0000", **person}
        subprocess.run(["git", *arguments], cwd=root, env=os.environ | settings, check=True, capture_output=True)

    def deploy(at, files):
        for name, text in files.items():
            (root / "public" / name).write_text(text)
        git("add", "-A")
        git("commit", "-m", "Deploy", at=at)

    git("init", "-b", "main")
    dates = {"": "", "guide/": "2026-01-01", "caf%C3%A9": "2026-01-04T23:00:00-02:00", "missing.html": "2026-01-01"}
    pages = {name: page("First") for name in ("index.html", "guide/index.html", "café.html", "unlisted.html")}
    index = "<sitemapindex><sitemap><loc>https://example.org/sitemap.xml</loc></sitemap></sitemapindex>"
    deploy(-DAY, {**pages, "sitemap.xml": sitemap(dates), "index.xml": index})
    deploy(100, {"index.html": page("Second"), "guide/index.html": page("First", build=1)})
    dates |= {"guide/": "2026-01-06", "new.html": "2026-01-06"}
    deploy(DAY + 5, {"guide/index.html": page("Second"), "new.html": page("New"), "sitemap.xml": sitemap(dates)})
    deploy(9 * DAY, {"café.html": page("After the window")})
    return root


def test_a_built_site_gives_changes_of_text_and_new_dates_that_a_world_can_play(site, tmp_path):
    out = tmp_path / "site.jsonl.gz"
    window = ["--since", "2026-01-05T12:00:00Z", "--until", "2026-01-08"]
    result = CliRunner().invoke(
        app, ["trace", str(site), "--sitemap", "public/sitemap.xml", *window, "--out", str(out)]
    )
    assert result.output.startswith("3 resources and 2 changes in 3 days from 2026-01-05.")
    assert [json.loads(line) for line in gzip.decompress(out.read_bytes()).splitlines()] == [
        {"path": "public/café.html", "changes": [], "lastmod": [[0, 3600]]},
        {"path": "public/guide/index.html", "changes": [DAY + 5], "lastmod": [[0, -4 * DAY], [DAY + 5, DAY]]},
        {"path": "public/index.html", "changes": [100], "lastmod": [[0, None]]},
    ]
    np.testing.assert_equal(open_world(str(out), 1).sitemap.dates(2 * DAY), [3600, DAY, np.nan])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sitemap.xml", "check out the branch"),
        ("public/index.xml", "not an index"),
        ("public/index.html", "as of 2026-01-04.*is a web page"),
    ],
)
def test_a_file_that_is_no_sitemap_of_pages_is_refused(site, name, message):
    with pytest.raises(SimulatorError, match=message):
        trace_site(site, START, None, name)
