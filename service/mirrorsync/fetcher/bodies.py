"""Unpacking a body up to a limit. httpx would unpack each chunk whole, which a small bomb can exploit."""

import zlib
from collections.abc import AsyncIterator

ACCEPTED_ENCODINGS = "gzip, deflate"
_GZIP = b"\x1f\x8b"
_MOST_MEMBERS = 100


class BadBody(Exception):
    """The body cannot be unpacked. The message says why."""


async def read_body(chunks: AsyncIterator[bytes], encoding: str, limit: int) -> tuple[bytes, bool]:
    """At most `limit` unpacked bytes, and whether that is all of the body."""
    packed = bytearray()
    async for chunk in chunks:
        packed += chunk
        if len(packed) > limit:
            break
    body, is_whole = bytes(packed), len(packed) <= limit
    for name in reversed(encoding.lower().replace(" ", "").split(",")[:3]):
        if name in ("gzip", "x-gzip", "deflate"):
            body = _inflate(body, name, limit, is_whole)
            is_whole = is_whole and len(body) <= limit
        elif name in ("br", "zstd", "compress"):
            raise BadBody(f"the site sent the encoding {name}, which was not asked for")
    return body[:limit], is_whole


def _inflate(packed: bytes, name: str, limit: int, is_whole: bool) -> bytes:
    # Some servers send "deflate" without its zlib header.
    has_header = name != "deflate" or packed.startswith(_GZIP) or int.from_bytes(packed[:2]) % 31 == 0
    body = bytearray()
    for _ in range(_MOST_MEMBERS):
        if not packed or len(body) > limit:
            return bytes(body)
        member = zlib.decompressobj(zlib.MAX_WBITS | 32 if has_header else -zlib.MAX_WBITS)
        try:
            body += member.decompress(packed, limit + 1 - len(body))
        except zlib.error:
            raise BadBody(f"the body is not valid {name}") from None
        if is_whole and not member.eof and len(body) <= limit:
            raise BadBody(f"the {name} body was cut short")
        packed = member.unused_data if member.unused_data.startswith(_GZIP) else b""
    raise BadBody(f"the {name} body has over {_MOST_MEMBERS} parts")
