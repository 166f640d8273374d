import gzip
import io
import re
import sys
import unicodedata
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mirrorsync.addresses import normalise
from mirrorsync.readers import FORMATS, Entry, ReadOptions, SourceError, read_source, read_stream

A = "https://example.org/a"


class Endless(io.RawIOBase):
    def __init__(self, start, row):
        self.waiting, self.row, self.served = start.encode(), row.encode(), 0

    def read(self, size):
        self.waiting = self.waiting or self.row * 10
        chunk, self.waiting = self.waiting[:size], self.waiting[size:]
        self.served += len(chunk)
        assert self.served < 2**21
        return chunk


@pytest.mark.parametrize(
    ("start", "row"),
    [
        ("", f"{A}\n"),
        ("url,importance\n", f"{A},\n"),
        ('{"urls": [', f'"{A}",'),
        ("", f'{{"url": "{A}"}}\n'),
        ("<urlset>", f"<url><loc>{A}</loc></url>"),
    ],
)
def test_readers_stream(start, row):
    reading = read_stream(Endless(start, row), "endless", ReadOptions())
    assert list(islice(reading, 15_000)) == [(A, None)] * 15_000
    assert not reading.complete


def test_a_file_and_standard_input_are_sources(tmp_path, monkeypatch):
    (tmp_path / "pages").write_text(A)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(A.encode())))
    for source in (str(tmp_path / "pages"), "-"):
        assert list(read_source(source, ReadOptions())) == [(A, None)]
    assert not sys.stdin.closed


@pytest.mark.parametrize(("source", "message"), [(".", "folder"), ("none.csv", "no such"), ("a.test/b", "https://a")])
def test_a_missing_file_gets_advice(source, message):
    with pytest.raises(SourceError, match=message):
        list(read_source(source, ReadOptions()))


@pytest.mark.parametrize("text", ["", " \n", "url,importance\n", "[]", "<urlset/>", "no URL here"])
def test_an_empty_read_is_not_complete(read, text):
    result = read(text)
    assert (result.urls, result.complete) == ([], False)


@pytest.mark.parametrize("text", [f"Down for repairs. See\n{A}\nSorry!", f'{{"error": "busy", "help": "{A}"}}'])
def test_an_error_page_that_holds_a_url_is_not_complete(read, text):
    assert not read(text).complete


def test_a_title_does_not_forbid_pruning(read):
    assert read(f"Our pages\n{A}\n{A}2").complete


def test_packed_and_binary_input_is_limited(read):
    for content, message in [
        (gzip.compress(b"<urlset>" + b" " * 60 * 2**20), "unpacks to over"),
        (gzip.compress(A.encode())[:-9], "cut short"),
        (b"a" * 2**21, "line 1: is over"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as CSV"),
    ]:
        with pytest.raises(SourceError, match=message):
            read(content)


PIECES = [*'\n\r\t ,;|"#[]{}:<>&\0é²', A, "url", "weight", "1,5", "<urlset>", "<url>", "</url>", '"url"', "\\ud800"]


@settings(derandomize=True, deadline=None, max_examples=500)
@given(
    st.lists(st.sampled_from([piece.encode() for piece in PIECES]) | st.binary(max_size=3), max_size=20),
    st.sampled_from([None, None, None, *FORMATS[:3], *FORMATS[4:]]),
)
def test_any_bytes_give_entries_problems_or_a_source_error(pieces, format):
    with suppress(SourceError):
        for item in read_stream(io.BytesIO(b"".join(pieces)), "upload", ReadOptions(format=format)):
            if isinstance(item, Entry):
                assert normalise(item.url) == item.url
            else:
                assert not {"Cc", "Cs", "Zl", "Zp"} & set(map(unicodedata.category, str(item)))


def test_the_examples_in_the_manual_hold(tmp_path, monkeypatch, capsys):
    manual = (Path(__file__).parents[2] / "docs/reference/lists.md").read_text()
    table, code, printed = re.findall(r"```\w*\n(.*?)```", manual, re.DOTALL)
    (tmp_path / "pages.csv").write_text(table)
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out == printed
