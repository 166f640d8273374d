import gzip

import pytest

from mirrorsim.errors import SimulatorError
from mirrorsim.traces import files, text
from mirrorsim.traces.files import Trace, numbered_lines, parse_trace, write_trace

TEXT = "docs/a b.md\t10,20\ncafé\t\n"
CHANGES = {"docs/a b.md": [10, 20], "café": []}


def read_trace(path):
    return parse_trace(numbered_lines(path), path)


def read(tmp_path, content):
    (tmp_path / "trace").write_bytes(content)
    return {name: times.tolist() for name, times in read_trace(tmp_path / "trace").items()}


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        gzip.compress(TEXT.encode("utf-16")),
        TEXT.replace("\n", "\r\n\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.strip().encode(),
        f"# Made today\n{TEXT}".encode(),
        'docs/a b.md\t"20, 10"\t\ncafé\ndocs/a b.md\t10\n'.encode(),
    ],
)
def test_a_trace_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == CHANGES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is not a trace"),
        (b"https://example.org/,2026-01-05\n", "mirrorsim trace"),
        (b"a\t1\nb\tnan\n", "line 2"),
        (f"Report\n{TEXT}".encode(), "line 1: 'Report' has no tab"),
        (b"a\t-1\n", "line 1"),
        (b"\t1\n", "name before the tab"),
        (TEXT.encode("cp1252"), "save it as UTF-8"),
        (gzip.compress(TEXT.encode())[:-9], "damaged"),
        (b"PK\x03\x04", "workbook"),
        (b"abcd\0\t1\n", "NUL"),
    ],
)
def test_a_bad_trace_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(SimulatorError, match=message):
        read(tmp_path, content)


def test_the_limits_hold_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_MAX_LINE", 1000)
    monkeypatch.setattr(files, "MAX_RESOURCES", 1)
    with pytest.raises(SimulatorError, match="use a part"):
        read(tmp_path, gzip.compress(b"a" * 2000))
    with pytest.raises(SimulatorError, match="at most 1 resources"):
        read(tmp_path, TEXT.encode())


@pytest.mark.parametrize("name", ["out.tsv", "out.tsv.gz"])
def test_a_written_trace_holds_the_changes_in_its_window(tmp_path, name):
    write_trace(Trace(100, 200, {"tab\there": [200, 100, 150, 150, 201], "quiet": []}).offsets(), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    assert read(tmp_path, (tmp_path / name).read_bytes()) == {"quiet": [], "tab%09here": [50, 100]}
