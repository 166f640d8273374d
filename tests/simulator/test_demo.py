"""The demo, as the process that a newcomer starts."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from mirrorsim.demo.pages import Page, make_pages, round_robin_staleness, staleness

PROGRESS = re.compile(r"\s*(\d+) s .* measured staleness +([\d.]+)% +with round robin +([\d.]+)%")


@contextmanager
def demo(folder, port=0):
    # The settings of the user's own service must not reach the demo's.
    others = {"MIRRORSYNC_ADMIN_TOKEN": "another", "MIRRORSYNC_DATABASE": "sqlite:////nowhere/at/all.db"}
    with subprocess.Popen(
        [sys.executable, "-m", "mirrorsim", "demo", "--port", str(port)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | others | {"TMPDIR": str(folder)},
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_ends_cleanly(process, number, folder, addresses):
    process.send_signal(number)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
    assert list(folder.iterdir()) == []
    for address in addresses:
        with pytest.raises(httpx.ConnectError):
            httpx.get(address, trust_env=False)


def test_it_learns_within_90_seconds_and_ctrl_c_ends_it(tmp_path):
    with demo(tmp_path) as process:
        dashboard = process.stdout.readline().split()[-1]
        assert httpx.get(dashboard, trust_env=False).status_code == 200
        first = None
        for match in filter(None, map(PROGRESS.match, process.stdout)):
            seconds, measured, round_robin = map(float, match.groups())
            assert seconds <= 90
            urls = httpx.get(dashboard.replace("/crawls", "/v1/crawls") + "/urls", trust_env=False).json()["urls"]
            urls.sort(key=lambda url: url["rate"])
            first = first or measured
            if urls[-1]["rate"] >= 3 * urls[0]["rate"] and measured < 0.8 * min(first, round_robin):
                break
        else:
            pytest.fail(process.stderr.read())
        assert "/news/" in urls[-1]["url"] and "/news/" not in urls[0]["url"]
        assert_ends_cleanly(process, signal.SIGINT, tmp_path, [dashboard, urls[0]["url"]])


def test_a_termination_right_after_the_start_leaves_nothing(tmp_path):
    with demo(tmp_path) as process:
        assert_ends_cleanly(process, signal.SIGTERM, tmp_path, process.stdout.readline().split()[-1:])


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, demo(tmp_path, taken.getsockname()[1]) as process:
        error = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert error.startswith("Error: Cannot listen") and error.endswith("Choose another --port.\n")


def test_measured_staleness_agrees_with_looking_at_many_moments():
    page = Page("/news/1", 8.0, copied_at=[0, 13, 14, 41, 70])
    moments = [10 + step / 100 for step in range(5000)]
    stale = [page.version(at) > page.version(max(t for t in page.copied_at if t <= at)) for at in moments]
    assert 0 < staleness([page], 10, 60) == pytest.approx(sum(stale) / len(stale), abs=0.002)


def test_round_robin_is_measured_as_copies_made_in_turn_would_be():
    pages = make_pages()
    for turn in range(800):
        pages[turn % len(pages)].copied_at.append(turn / 20)
    assert round_robin_staleness(pages, 20, 7, 33) == pytest.approx(staleness(pages, 7, 33))
