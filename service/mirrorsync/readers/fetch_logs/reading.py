"""Opens a log, and chooses its reader by its content."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from typing import IO, TYPE_CHECKING, cast

from mirrorsync.client.past_fetches import PastFetch
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.fetch_logs.cdx import is_index, read_index
from mirrorsync.readers.fetch_logs.columns import LogColumns, NoLog
from mirrorsync.readers.fetch_logs.fields import FetchMaker
from mirrorsync.readers.fetch_logs.tables import json_lines, json_list, read_records, read_table
from mirrorsync.readers.fetch_logs.warc import read_warc
from mirrorsync.readers.formats import first_content, opened_as_text
from mirrorsync.readers.items import Problem, SourceError, Unreadable
from mirrorsync.readers.options import ReadOptions, check
from mirrorsync.readers.reading import open_file
from mirrorsync.readers.streams import CHUNK, Peeked, lines_of
from mirrorsync.readers.tables import table_rows
from mirrorsync.readers.url_text import has_scheme
from mirrorsync.readers.workbooks import workbook_rows

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_KINDS = "give CSV, TSV, JSON Lines, CDX, CDXJ or WARC, plain or gzipped"


class _Gunzipped(io.RawIOBase):
    """Ends where the data is cut or damaged. A log may be of any size, since none of it is kept."""

    def __init__(self, packed: Peeked) -> None:
        self._file = gzip.GzipFile(fileobj=io.BufferedReader(packed, CHUNK))
        self.is_cut = False

    def readinto(self, buffer: "WriteableBuffer") -> int:
        try:
            return 0 if self.is_cut else self._file.readinto1(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            self.is_cut = True
            return 0


def read_log(source: str, options: ReadOptions, columns: LogColumns, latest: float) -> Iterator[PastFetch | Problem]:
    """Reads a path, or "-" for standard input. A time after `latest` makes a bad row.

    Raises SourceError, whose cause is NoLog for a file of another kind. That may happen after some rows.
    """
    name = "standard input" if source == "-" else source
    check(options)
    try:
        if has_scheme(source):
            raise Unreadable("is an address; download the log, or pipe it to -")
        with nullcontext(sys.stdin.buffer) if source == "-" else open_file(source) as file:
            yield from _read(file, FetchMaker(EntryMaker(name, options, options.base_url), latest), columns)
    except Unreadable as error:
        raise SourceError(str(Problem(name, error.line, str(error)))) from error
    except OSError as error:
        raise SourceError(f"{name}: could not be read ({error.strerror or error})") from error


def _read(file: IO[bytes], maker: FetchMaker, columns: LogColumns) -> Iterator[PastFetch | Problem]:
    stream, packed, is_told = Peeked(file), None, False
    if stream.head.startswith(b"\x1f\x8b"):
        stream = Peeked(cast(IO[bytes], packed := _Gunzipped(stream)))
    if not stream.head.strip():
        if packed and packed.is_cut:
            raise Unreadable("the gzip data is damaged or cut short; download or pack it again")
        yield Problem(maker.entries.name, None, "is empty", kind="note")
        return
    if stream.head.startswith(b"WARC/"):
        item = None
        for item in read_warc(io.BufferedReader(stream, CHUNK), maker):
            yield item
        is_told = isinstance(item, Problem)
    elif stream.head.startswith(b"PK\x03\x04"):
        if b"xl/" not in stream.head and b"[Content_Types]" not in stream.head:
            raise NoLog("is a zip archive; unpack it, and name the files in it")
        yield from read_table(workbook_rows(stream, maker.entries.options.sheet), maker, columns)
    else:
        with opened_as_text(stream, maker.entries.options.encoding) as (head, text):
            lines = lines_of(text)
            if packed:  # Half a hash would look like a change.
                lines = (line for line in lines if line[-1] == "\n" or not packed.is_cut)
            yield from _read_text(head, text, lines, maker, columns)
    if packed and packed.is_cut and not is_told:
        yield maker.entries.problem(None, "the gzip data is cut short or damaged; the rows before that were kept")
    yield from maker.entries.notes()


def _read_text(
    head: str, text: IO[str], lines: Iterator[str], maker: FetchMaker, columns: LogColumns
) -> Iterator[PastFetch | Problem]:
    start = first_content(head)
    if head[:4096].count("\0") > 2 or start.startswith(("%PDF", "<")):
        raise NoLog(f"is no log of fetches; {_KINDS}")
    if start.startswith(("{", "[")):
        return read_records(json_list(text, maker) if start[0] == "[" else json_lines(lines, maker), maker, columns)
    if is_index(start):
        return read_index(lines, maker)
    return read_table(table_rows(lines, maker.entries, is_table=True), maker, columns)
