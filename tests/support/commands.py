"""Fixtures that run the commands and the docs' examples against a real service and a local site."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from mirrorsync.cli.main import main
from mirrorsync.client import Client
from mirrorsync.server import running
from tests.support.site import PATIENCE, Reply, Site, page

DOCS = Path(__file__).parents[2] / "docs"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def site():
    with Site() as running:
        yield running


class Served(NamedTuple):
    address: str
    database: str


@pytest.fixture
def own_service(tmp_path_factory):
    """Not the shared one, since the docs fix the crawl's name and a first token closes a service."""
    database = f"sqlite:///{tmp_path_factory.mktemp('service')}/mirrorsync.db"
    with running(database) as address:
        yield Served(address, database)


@pytest.fixture
def api(own_service, monkeypatch, tmp_path):
    """A client of the service, which commands and child processes find too."""
    monkeypatch.setenv("MIRRORSYNC_SERVER", own_service.address)
    monkeypatch.delenv("MIRRORSYNC_TOKEN", raising=False)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    with Client(own_service.address) as client:
        yield client


@pytest.fixture
def run(capsys):
    """Runs `mirrorsync` in this process, and checks its exit status."""

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        outcome = Outcome(ended.value.code or 0, *capsys.readouterr())
        assert outcome.status == status, outcome
        return outcome

    return run


@contextmanager
def started(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process):
    out, err = process.communicate(timeout=PATIENCE)
    return Outcome(process.returncode, out, err)


def fill(api, urls, **settings):
    api.put_crawl("docs", **{"budget": 1000, "host_delay": 0, "min_interval": "1h", "learner": "uniform", **settings})
    assert not api.add_urls("docs", urls)["rejected"]


def sync_again(api):
    api.change_urls("docs", [{"url": row["url"], "sync_now": True} for row in api.urls("docs")])


def sitemap(urls):
    entries = "".join(f"<url><loc>{url}</loc></url>" for url in urls)
    text = f'<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{entries}</urlset>'
    return Reply(text, headers={"Content-Type": "application/xml"})


def index(*urls):
    return Reply(f"<sitemapindex>{''.join(f'<sitemap><loc>{url}</loc></sitemap>' for url in urls)}</sitemapindex>")


def examples(name, site, first=None):
    """The code blocks of a docs page as (language, code), with the local site in the place of example.org."""
    site.pages |= {"/": page("Home"), "/news": page("News"), "/sitemap.xml": sitemap(map(site.url, ("/", "/news")))}
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", (DOCS / name).read_text(), re.DOTALL | re.MULTILINE)[:first]
    blocks = [(language, code.replace("https://example.org", site.origin)) for language, code in blocks]
    assert all("://" not in code.replace(site.origin, "") for _, code in blocks)
    return [(language, re.sub(r"(mirrorsync fetch \w+)", r"\1 --allow-private", code)) for language, code in blocks]


def shell(script):
    with started("bash", "-e", "-o", "pipefail", "-c", script) as process:
        outcome = finish(process)
    assert outcome.status == 0, outcome
    return outcome
