"""The examples of the README and of the service's pages, run as they are written."""

import json
import os
import re
import signal
from pathlib import Path
from typing import get_args

import pytest

from mirrorsync.client import Client
from mirrorsync.scheduling.warnings import WarningCode
from mirrorsync.server import running
from tests.support.commands import DOCS, api, examples, fill, own_service, shell, site, started  # noqa: F401
from tests.support.databases import scratch_postgres
from tests.support.processes import server_program
from tests.support.waiting import eventually

ROOT = DOCS.parent


def scripts(page, address):
    """Nothing that these examples name is fetched."""
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    return [block.replace("http://127.0.0.1:8000", address) for block in blocks]


def answers_of(script):
    text, answers = shell(script).out, []
    while text:
        answer, end = json.JSONDecoder().raw_decode(text)
        answers, text = [*answers, answer], text[end:]
    return answers


@pytest.fixture
def address(api, own_service):  # noqa: F811
    return own_service.address


def test_the_readmes_watch_command(address, site, monkeypatch):  # noqa: F811
    monkeypatch.delenv("MIRRORSYNC_SERVER")
    watch = examples("../README.md", site, first=3)[2][1]
    with started(*watch.split(), "--allow-private", "--port", "0") as watcher:
        eventually(lambda: len(list(Path("pages").glob("*/*.md"))) == 2)
        watcher.send_signal(signal.SIGINT)
        assert watcher.wait(60) in (0, 130)


def test_the_readmes_walk_through(address):
    crawl, added, plan, reported, listed, leased = answers_of("".join(scripts("README.md", address)[1:]))
    assert (crawl["name"], added["added"], len(plan["plays"]), reported["accepted"]) == ("news", 2, 2, 1)
    assert listed["urls"][0]["next_sync_at"] > listed["urls"][0]["last_sync_at"]
    assert [play["url"] for play in leased["plays"]] == ["https://example.org/"]


def test_the_settings_and_forecast_pages(address):
    shell("".join(scripts("docs/reference/settings.md", address)))
    with Client(address) as client:
        client.add_urls("docs", ["https://example.org/news"])
        assert client.get_crawl("docs")["max_interval"] == 30 * 86_400
    assert "is synced every" in shell("".join(scripts("docs/reference/forecast.md", address))).out


def test_the_fleets_loop(address, api):  # noqa: F811
    fill(api, ["https://example.org/"])
    extended, reported = answers_of("".join(scripts("docs/reference/fleets.md", address)))
    assert (extended["extended"], reported["accepted"]) == (1, 1)


def assert_restored(database_url):
    with running(database_url) as restored, Client(restored) as client:
        assert [play["url"] for play in client.lease("docs", 5)["plays"]] == ["https://example.org/"]
        client.put_crawl("another", budget=1)


def test_a_sqlite_backup_of_a_running_service_restores(address, tmp_path):
    with running(f"sqlite:///{tmp_path}/mirrorsync.db") as live, Client(live) as client:
        fill(client, ["https://example.org/"])
        shell(scripts("docs/reference/operations.md", address)[0])
    assert_restored(f"sqlite:///{tmp_path}/backup.db")


def test_a_postgres_backup_of_a_running_service_restores(address, monkeypatch):
    with scratch_postgres() as source, scratch_postgres() as target, running(source) as live, Client(live) as client:
        fill(client, ["https://example.org/"])
        monkeypatch.setenv("PATH", str(Path(server_program("pg_dump")).parent), prepend=os.pathsep)
        monkeypatch.setenv("DATABASE", source)
        monkeypatch.setenv("EMPTY_DATABASE", target)
        shell(scripts("docs/reference/operations.md", address)[1])
        assert_restored(target)


def test_every_link_between_the_pages_leads_somewhere():
    for page in [ROOT / "README.md", *DOCS.rglob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                    page.name
                )


def test_the_troubleshooting_page_runs_and_explains_every_warning(address, api):  # noqa: F811
    fill(api, ["https://example.org/news"])
    assert "is synced every" in shell("".join(scripts("docs/guides/troubleshooting.md", address))).out
    explained = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/guides/troubleshooting.md").read_text(), re.MULTILINE)
    assert set(explained) == set(get_args(WarningCode))
