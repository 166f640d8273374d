import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import fill, finish, started
from tests.support.waiting import eventually

A = "https://example.org/a"


@pytest.fixture
def sync(api, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    fill(api, [A], manual_clock=0)

    def sync(at, **found):
        api.set_clock("docs", at)
        api.report("docs", [{"url": A, "mode": "sync", "observed_at": at, "fingerprint": str(at), **found}])

    sync(1)
    return sync


def test_each_run_goes_on_from_the_saved_cursor(sync, run):
    def kinds(*flags):
        return [event["kind"] for event in run("events", "docs", "--json", *flags).lines()]

    assert (kinds("--cursor-file", "a"), kinds("--cursor-file", "b", "--from-now")) == (["new"], [])
    sync(2)
    assert kinds("--cursor-file", "a") == kinds("--cursor-file", "b", "--from-now") == ["changed"]
    assert (kinds("--cursor-file", "a"), kinds(), kinds("--kind", "new")) == ([], ["new", "changed"], ["new"])


def test_a_file_that_holds_no_cursor_is_left_alone(sync, run):
    Path("notes.txt").write_text("My notes")
    assert "notes.txt holds no cursor" in run("events", "docs", "--cursor-file", "notes.txt", status=1).err
    assert Path("notes.txt").read_text() == "My notes"


def test_follow_waits_for_more_and_starts_again_where_it_stopped(sync):
    def cursors():
        return [path.read_text() for path in Path("mirrorsync").glob("*.cursor")]

    with started("mirrorsync", "events", "docs", "--follow", "--json") as follower:
        assert json.loads(follower.stdout.readline())["kind"] == "new"
        eventually(cursors)
        first = cursors()
        sync(2, diff="+ second")
        assert json.loads(follower.stdout.readline())["diff"] == "+ second"
        eventually(lambda: cursors() != first)
        follower.send_signal(signal.SIGINT)
        assert finish(follower).status == 130
    sync(3, diff="+ third")
    with started("mirrorsync", "events", "docs", "--follow", "--json") as follower:
        assert json.loads(follower.stdout.readline())["diff"] == "+ third"


@pytest.mark.parametrize("command", ["events docs", "add --help"])
def test_a_pipe_in_cp1252_gets_escapes_and_no_traceback(sync, command):
    sync(2, title="Цена é", diff="- 10\n+ 12 \x1b[2J")
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    ended = subprocess.run(["mirrorsync", *command.split()], capture_output=True, env=environment, check=True)
    if command.startswith("events"):
        assert ended.stdout.endswith(b"\\u0430 \xe9\n    - 10\n    + 12 \\x1b[2J\n")
