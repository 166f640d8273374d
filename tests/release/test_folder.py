"""A folder that a release's `watch` wrote opens whole, and goes on."""

from pathlib import Path

import pytest

from mirrorsync.client import Client
from mirrorsync.server import running
from tests.fetcher.running import kinds, manifest
from tests.release.restore import RELEASES
from tests.release.watched import ORIGIN, pages, unpack, watch_flags
from tests.support.commands import run, site  # noqa: F401

FOLDER = Path("pages")
RECORDINGS = [recording for release in RELEASES for recording in sorted(release.glob("folder-*.json"))]


def history():
    with running(f"sqlite:///{FOLDER}/.mirrorsync/service.db") as address, Client(address) as client:
        return [(event["kind"], event["url"]) for event in client.events("pages")["events"]]


@pytest.mark.parametrize("recording", RECORDINGS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_watch_goes_on_in_the_folder_and_tells_the_one_edit(recording, site, run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.delenv("MIRRORSYNC_SERVER", raising=False)
    monkeypatch.chdir(tmp_path)
    released_lines = unpack(recording, FOLDER)
    files, listed = set(FOLDER.rglob("*.*")), manifest()
    assert {row["state"] for row in listed} == {"live", "removed"}

    site.pages = pages(fee=14, without=["/old"])
    lines = run("watch", *watch_flags(site, FOLDER)).lines()
    (change,) = [line for line in lines if line["change"] != "new"]
    assert (change["url"], change["change"]) == (f"{ORIGIN}/fees", "changed")
    assert [line[-2:] for line in change["diff"].split("\n") if line[0] in "-+"] == ["12", "14"]
    assert released_lines[0].keys() <= change.keys()
    # Converted copies are made again. That is no change of their pages, so the history below has none.
    converted = [("limits", "new"), ("plain", "new"), ("terms.pdf", "new")] * (
        recording.parts[-2:] == ("0.2.0", "folder-markdown.json")
    )
    assert kinds(lines) == [("fees", "changed"), *converted]
    assert not converted or "10^6" in next(FOLDER.glob("manual.test/limits-*")).read_text()
    assert files <= set(FOLDER.rglob("*.*")) and manifest() == listed
    assert history()[-1] == ("changed", f"{ORIGIN}/fees")
    assert {url for kind, url in history() if kind == "changed"} == {f"{ORIGIN}/fees"}
    assert run("watch", *watch_flags(site, FOLDER)).out == ""


@pytest.mark.parametrize("kept", [0, -30])
def test_a_copy_that_was_damaged_before_the_upgrade_is_saved_again(kept, site, run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.delenv("MIRRORSYNC_SERVER", raising=False)
    monkeypatch.chdir(tmp_path)
    unpack(Path(__file__).parent / "recorded/0.2.0/folder-html.json", FOLDER)
    whole = {path: path.read_bytes() for path in FOLDER.glob("manual.test/*")}
    (path,) = FOLDER.glob("manual.test/plain-*")
    path.write_bytes(whole[path][:kept])
    site.pages = pages(fee=12, without=["/old"])
    site.pages[f"{ORIGIN}/limits"] += "<!-- Noise does not rewrite a file. -->"
    assert run("watch", *watch_flags(site, FOLDER)).out == ""
    assert {path: path.read_bytes() for path in whole} == whole
