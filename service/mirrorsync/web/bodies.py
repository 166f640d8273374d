"""Unpacks a body up to a size limit. httpx would unpack each chunk whole, which a small bomb can exploit."""

import sys
import zlib
from collections.abc import Callable, Iterator
from tempfile import SpooledTemporaryFile
from typing import IO

import brotli

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ACCEPTED_ENCODINGS = "gzip, deflate, br, zstd"
_GZIP, _ZSTD = b"\x1f\x8b", b"\x28\xb5\x2f\xfd"
_MAX_LAYERS = 3
_MAX_EMPTY_MEMBERS = 100
_CHUNK = 16_384
_PIECE = 2**18
_IN_MEMORY = 2**24


class BadBody(Exception):
    """The body cannot be unpacked. The message says why."""


def spool() -> IO[bytes]:
    """A file that stays in memory while it is small."""
    return SpooledTemporaryFile(_IN_MEMORY)


def unpack(file: IO[bytes], encoding: str, limit: int, is_whole: bool) -> tuple[IO[bytes], bool]:
    """Undoes a Content-Encoding. Gives at most `limit` bytes, and whether they are all. Takes over `file`."""
    for name in reversed(encoding.lower().replace(" ", "").split(",")[:_MAX_LAYERS]):
        if name in _DECODERS:
            with file:
                file, is_whole = _decoded(file, name, limit, is_whole)
    if not is_whole and file.seek(0, 2) > limit:
        file.truncate(limit)
    file.seek(0)
    return file, is_whole


def _decoded(packed: IO[bytes], name: str, limit: int, is_whole: bool) -> tuple[IO[bytes], bool]:
    body = spool()
    try:
        if packed.seek(0, 2):
            packed.seek(0)
            for piece in _DECODERS[name](packed):
                body.write(piece)
                if body.tell() > limit:
                    return body, False
    except (zlib.error, brotli.error, zstd.ZstdError):
        body.close()
        raise BadBody(f"the body is not valid {name}") from None
    except EOFError:
        if is_whole:
            body.close()
            raise BadBody(f"the {name} body was cut short") from None
    return body, is_whole


def _peek(file: IO[bytes], size: int) -> bytes:
    start = file.read(size)
    file.seek(-len(start), 1)
    return start


def _members(packed: IO[bytes], member: Callable[[IO[bytes]], Iterator[bytes]], magic: bytes) -> Iterator[bytes]:
    """Reads streams that follow one another, and passes over any other bytes after them."""
    empty = 0
    while True:
        size = 0
        for piece in member(packed):
            size += len(piece)
            yield piece
        if _peek(packed, len(magic)) != magic:
            return
        empty += not size
        if empty > _MAX_EMPTY_MEMBERS:
            raise BadBody(f"the body has over {_MAX_EMPTY_MEMBERS} empty parts")


def _zlib_stream(packed: IO[bytes], window: int = zlib.MAX_WBITS | 32) -> Iterator[bytes]:
    decoder = zlib.decompressobj(window)
    while not decoder.eof:
        chunk = decoder.unconsumed_tail or packed.read(_CHUNK)
        piece = decoder.decompress(chunk, _PIECE)
        if not (chunk or piece or decoder.eof):
            raise EOFError
        yield piece
    packed.seek(-len(decoder.unused_data), 1)


def _gzip(packed: IO[bytes]) -> Iterator[bytes]:
    if _peek(packed, 16).lstrip().startswith((b"<", b"http")):  # A proxy unpacked it, and left the header.
        return iter(lambda: packed.read(_PIECE), b"")
    return _members(packed, _zlib_stream, _GZIP)


def _deflate(packed: IO[bytes]) -> Iterator[bytes]:
    start = _peek(packed, 2)
    has_header = start == _GZIP or (start[0] & 0x0F == 8 and int.from_bytes(start) % 31 == 0)
    return _gzip(packed) if has_header else _zlib_stream(packed, -zlib.MAX_WBITS)  # Some servers leave it out.


def _zstd_frame(packed: IO[bytes]) -> Iterator[bytes]:
    decoder = zstd.ZstdDecompressor()
    while not decoder.eof:
        chunk = packed.read(_CHUNK) if decoder.needs_input else b""
        if decoder.needs_input and not chunk:
            raise EOFError
        yield decoder.decompress(chunk, _PIECE)
    packed.seek(-len(decoder.unused_data), 1)


def _brotli(packed: IO[bytes]) -> Iterator[bytes]:
    """The library refuses a chunk that goes on after the stream's end, so that chunk is fed again a byte at a time."""
    given = 0
    try:
        for piece in _brotli_stream(packed, sys.maxsize):
            given += len(piece)
            yield piece
    except brotli.error:
        failed_chunk = (packed.tell() - 1) // _CHUNK * _CHUNK
        packed.seek(0)
        for piece in _brotli_stream(packed, failed_chunk):
            yield piece[given:]
            given = max(given - len(piece), 0)


def _brotli_stream(packed: IO[bytes], bytewise_from: int) -> Iterator[bytes]:
    decoder = brotli.Decompressor()
    while not decoder.is_finished():
        is_hungry = decoder.can_accept_more_data()
        chunk = packed.read(_CHUNK if packed.tell() < bytewise_from else 1) if is_hungry else b""
        piece = decoder.process(chunk, output_buffer_limit=_PIECE)
        if is_hungry and not (chunk or piece):
            raise EOFError
        yield piece


def _refuse_compress(packed: IO[bytes]) -> Iterator[bytes]:
    raise BadBody("the site sent the encoding compress, which was not asked for")


_DECODERS: dict[str, Callable[[IO[bytes]], Iterator[bytes]]] = {
    "gzip": _gzip,
    "x-gzip": _gzip,
    "deflate": _deflate,
    "br": _brotli,
    "zstd": lambda packed: _members(packed, _zstd_frame, _ZSTD),
    "compress": _refuse_compress,
}
