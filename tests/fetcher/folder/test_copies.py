import os
import re
from contextlib import suppress

import pytest

from mirrorsync.addresses import normalise
from mirrorsync.fetcher.folder.copies import Copies
from mirrorsync.fetcher.folder.index import Copy
from mirrorsync.fetcher.folder.names import name_of

URL = "https://example.org/guide/Start"


def files(folder):
    return list(folder.glob("[!.]*/*"))


def save(copies, url, body, content_type):
    copies.save(copy := Copy(url, name_of(url, content_type)), body)
    return copies.path(copy)


def test_awkward_urls_get_distinct_plain_names_inside_the_folder(tmp_path):
    paths = [
        "",
        "a",
        "A",
        "a/",
        "a/b",
        "a-b",
        "a?b",
        "%2e%2e%2f%2e%2e%2fetc",
        "x" * 5000,
        "日本語",
        "%00",
        "-rf",
        "a.%2f",
    ]
    urls = [f"https://example.org/{path}" for path in paths]
    urls += ["http://example.org/", "https://example.org:8443/", "http://[::1]/", "http://../", "http://con/"]
    copies = Copies(tmp_path / "pages")
    for url in map(normalise, urls):
        path = save(copies, url, url.encode(), None)
        assert copies.path(copies.find(url)) == path
        assert re.fullmatch(r"(?!con/)\w[\w.-]*/[a-z0-9][a-z0-9.-]{0,110}", str(path.relative_to(tmp_path / "pages")))
    assert len({str(path).lower() for path in files(tmp_path / "pages")}) == len(urls)


@pytest.mark.parametrize(
    ("url", "content_type", "extension"),
    [
        (URL, "Text/HTML; charset=utf-8", ".html"),
        (URL, "application/xhtml+xml", ".html"),
        (URL + ".php", "application/ld+json", ".json"),
        (URL + ".PNG?size=2", "image/png", ".png"),
        (URL, "../../etc", ".bin"),
    ],
)
def test_the_extension_follows_the_type(tmp_path, url, content_type, extension):
    assert save(Copies(tmp_path), url, b"", content_type).suffix == extension


def test_a_page_that_changes_its_type_keeps_one_copy(tmp_path):
    copies = Copies(tmp_path)
    save(copies, URL, b"<p>", "text/html")
    assert [save(copies, URL, b"{}", "application/json")] == files(tmp_path)


def test_the_same_bytes_leave_the_file_alone(tmp_path):
    copies = Copies(tmp_path)
    os.utime(save(copies, URL, b"one", "text/html"), (5, 5))
    assert save(copies, URL, b"one", "text/html").stat().st_mtime == 5
    assert save(copies, URL, b"two", "text/html").read_bytes() == b"two"


def test_a_failed_write_leaves_the_old_copy_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    copies = Copies(tmp_path)
    save(copies, URL, b"old", "text/html")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        save(copies, URL, b"new", "text/html")
    assert [path.read_bytes() for path in files(tmp_path)] == [b"old"]


def test_a_deleted_copy_can_be_restored_for_thirty_days(tmp_path, monkeypatch):
    copies = Copies(tmp_path)
    path = save(copies, URL, b"text", "text/html")
    copies.set_state(URL, "gone")
    copies.tidy(delete=True)
    assert not path.exists()
    copies.restore(URL)
    assert path.read_bytes() == b"text"
    copies.delete(URL)
    monkeypatch.setattr("mirrorsync.fetcher.folder.copies._KEEP_DELETED", -1)
    copies.tidy(delete=False)
    assert (copies.find(URL), list(tmp_path.rglob("*.html"))) == (None, [])


def test_a_damaged_index_is_named(tmp_path):
    (tmp_path / ".mirrorsync").mkdir()
    (tmp_path / ".mirrorsync/copies.db").write_text("This is no database, but it is long enough to be taken for one.")
    with pytest.raises(OSError, match=r"not a database.*copies\.db"):
        Copies(tmp_path)


@pytest.mark.parametrize("failures", [3, 100])
def test_a_rename_that_fails_is_tried_again_for_a_while(tmp_path, monkeypatch, failures):
    def busy(source, target):
        if errors:
            raise errors.pop()
        rename(source, target)

    copies, rename = Copies(tmp_path), os.replace
    path = save(copies, URL, b"old", "text/html")
    monkeypatch.setattr(os, "replace", busy)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    errors = [PermissionError(13, "In use")] * failures
    with suppress(PermissionError):
        save(copies, URL, b"new", "text/html")
    assert [path.read_bytes() for path in files(tmp_path)] == [b"old" if errors else b"new"]
    assert bool(errors) == (failures == 100)
    errors = [OSError(16, "Busy")] * 3
    copies.delete(URL)
    assert not path.exists()
