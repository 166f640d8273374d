"""Reads bytes and lines from a stream that may be gzipped, endless or unable to seek."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

from mirrorsync.content.charsets import codec_named, marked_encoding
from mirrorsync.readers.items import Unreadable

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

MAX_BYTES = 2**30
MAX_LINE = 2**20
HEAD_BYTES = 2**18
CHUNK = 2**16
# Lists of URLs shrink some tens of times, and a file made to fill a disk a thousand times.
_MAX_RATIO = 250
_ALWAYS_UNPACKED = 50 * 2**20
_MAX_LAYERS = 2  # A server may pack a file that is packed already.
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)""")


class Peeked(io.RawIOBase):
    """A stream whose first bytes can be looked at. Closing it leaves the source open."""

    def __init__(self, source: IO[bytes] | gzip.GzipFile, packed: "Peeked | None" = None) -> None:
        self._source = source
        self._packed = packed
        self.size = 0
        head = bytearray()
        while len(head) < HEAD_BYTES and (chunk := self._take(HEAD_BYTES - len(head))):
            head += chunk
        self.head = bytes(head)
        self._unread = io.BytesIO(self.head)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        chunk = self._unread.read(len(view))
        if not chunk and len(self.head) == HEAD_BYTES:  # A terminal would wait for a second end of input.
            chunk = self._take(len(view))
        view[: len(chunk)] = chunk
        return len(chunk)

    def _take(self, size: int) -> bytes:
        try:
            chunk = self._source.read(size)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise Unreadable("the gzip data is damaged or cut short; download or pack it again") from None
        self.size += len(chunk)
        if self._packed:
            check_unpacked(self.size, self._packed.size)
        return chunk


def check_unpacked(size: int, packed_size: int) -> None:
    if size > min(MAX_BYTES, max(_ALWAYS_UNPACKED, _MAX_RATIO * packed_size)):
        raise Unreadable(
            f"unpacks to over {MAX_BYTES // 2**20:,} MiB, or to over {_MAX_RATIO} times its size; "
            "if you trust it, unpack it yourself and give the plain file"
        )


def unpacked(source: IO[bytes]) -> Peeked:
    stream = outermost = Peeked(source)
    for _ in range(_MAX_LAYERS):
        if stream.head.startswith(b"\x1f\x8b"):
            stream = Peeked(gzip.GzipFile(fileobj=io.BufferedReader(stream, CHUNK)), outermost)
    return stream


def encoding_of(head: bytes, given: str | None, sent: str | None) -> str:
    """Choose the encoding. A byte-order mark wins, then the flag, the XML declaration and the server's header."""
    if marked := marked_encoding(head):
        return marked
    if given:
        return codec_named(given) or given
    declared = _DECLARED.search(head, 0, 8192) if head.lstrip()[:1] not in b"{[" else None
    named = codec_named(declared[1].decode() if declared else sent or "utf-8") or "utf-8"
    # These labels are often a tool's default. Bytes that are not UTF-8 are read as cp1252 later anyway.
    return "utf-8" if named.startswith(("utf", "cp1252")) else named


def lines_of(text: IO[str]) -> Iterator[str]:
    number = 0
    while line := text.readline(MAX_LINE):
        number += 1
        if len(line) == MAX_LINE:
            raise Unreadable(f"is over {MAX_LINE:,} characters long; put each URL on a line of its own", number)
        yield line
