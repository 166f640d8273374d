import os
import subprocess

import pytest

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.repository import trace_repository

START = 1_767_571_200


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    root = tmp_path_factory.mktemp("repository")

    def git(*arguments, at=0):
        person = {f"GIT_{role}_{key}": "test" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}
        settings = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_COMMITTER_DATE": f"{START + at} +0000", **person}
        subprocess.run(["git", *arguments], cwd=root, env=os.environ | settings, check=True, capture_output=True)

    def commit(at, *written, removed=()):
        for name in written:
            (root / name).write_text(str(at))
        for name in removed:
            (root / name).unlink()
        git("add", "-A")
        git("commit", "--allow-empty", "-m", "Change", at=at)

    git("init", "-b", "main")
    (root / "docs").mkdir()
    commit(0, "docs/café menu.md", "123", "quiet.md", "removed.md", "returns.md")
    commit(100, "123")
    commit(600, "docs/café menu.md", "late.md", removed=["removed.md", "returns.md"])
    commit(650)
    git("switch", "-c", "side")
    commit(700, "123")
    git("switch", "main")
    commit(800, "returns.md")
    git("merge", "--no-ff", "-m", "Merge", "side", at=1000)
    return root


def test_it_takes_the_files_that_last_and_dates_a_branch_by_its_merge(repository):
    trace = trace_repository(repository, None, None)
    assert (trace.start, trace.end) == (START + 500, START + 1000)
    assert trace.offsets() == {"123": [500], "docs/café menu.md": [100], "quiet.md": []}


def test_a_window_and_patterns_narrow_it(repository):
    assert trace_repository(repository, START, START + 200, ["r*.md", "123"]).offsets() == {
        "123": [100],
        "removed.md": [],
        "returns.md": [],
    }
    assert trace_repository(repository / "docs", START, None).offsets() == {"café menu.md": [600]}


def test_a_subject_picks_the_commits_that_count_as_changes(repository):
    offsets = trace_repository(repository, START, None, subject="Mer").offsets()
    assert offsets == {"123": [1000], "docs/café menu.md": [], "quiet.md": []}


@pytest.mark.parametrize(
    ("since", "include", "message"),
    [(START - 1, [], "later --since"), (START + 2000, [], "no history"), (None, ["--output=x"], "--include")],
)
def test_an_empty_trace_is_refused(repository, since, include, message):
    with pytest.raises(SimulatorError, match=message):
        trace_repository(repository, since, None, include)


def test_a_folder_that_is_no_repository_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    with pytest.raises(SimulatorError, match="give a clone"):
        trace_repository(tmp_path, None, None)
