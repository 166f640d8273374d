from pathlib import Path

import pytest

from tests.support.commands import fill

A, B, C = "https://example.org/a", "https://example.org/b", "https://other.example/c"


@pytest.fixture(autouse=True)
def docs(api):
    fill(api, [{"url": url, "synced_at": 0} for url in (A, B, C)], manual_clock=0)
    api.set_clock("docs", 1)


def due(api):
    return {play["url"] for play in api.lease("docs", 9)["plays"]}


@pytest.mark.parametrize("named", [[A, "urls.txt"], ["--host", "example.org"], ["--host", A]])
def test_urls_or_a_host_are_paused_resumed_and_made_due(api, run, named):
    Path("urls.txt").write_text(B)
    assert "2 URLs" in run("pause", "docs", *named).out
    assert {row["url"] for row in api.urls("docs") if not row["rate"]} == {A, B}
    run("resume", "docs", *named)
    assert due(api) == set()
    run("sync-now", "docs", *named)
    assert due(api) == {A, B}


def test_a_mistake_is_an_error(run):
    assert "1 not there" in run("pause", "docs", A, f"{B}x", status=1).out
    assert "--host" in run("pause", "docs", status=1).err
    assert "on that host" in run("pause", "docs", "--host", "typo.example", status=1).err
