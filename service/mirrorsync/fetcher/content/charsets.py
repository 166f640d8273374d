"""A page's bytes as text, with no two bytes made alike."""

import codecs
import re
from contextlib import suppress

from mirrorsync.sources.encodings import codec_named, marked_encoding

_CHARSET = re.compile(r"""charset\s*=\s*["']?([\w:.-]{1,40})""", re.IGNORECASE)
_DECLARED = re.compile(rb"""<(?:meta[^<>]{0,200}?charset|\?xml[^<>]{0,80}?encoding)\s*=\s*["']?([\w:.-]{1,40})""", re.I)
_WESTERN = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """The usual replacement character would hide a change from one undecodable byte to another."""
    assert isinstance(error, UnicodeDecodeError)
    return "".join(_WESTERN[byte] for byte in error.object[error.start : error.end]), error.end


codecs.register_error("mirrorsync.western", _as_western)


def decode(body: bytes, content_type: str) -> str:
    """In a browser's order: the byte-order mark, the header, the page's own word. UTF-8 otherwise."""
    encoding = marked_encoding(body)
    if not encoding and (sent := _CHARSET.search(content_type)):
        encoding = codec_named(sent[1])
    if not encoding and (declared := _DECLARED.search(body, 0, 4096)):
        encoding = codec_named(declared[1].decode())
    # Real UTF-16 was told by its mark or its zero bytes, so here the label is wrong.
    if encoding and (b"\0" in body[:4096] or not encoding.startswith(("utf-16", "utf-32"))):
        with suppress(UnicodeError):
            return body.decode(encoding, "mirrorsync.western")
    return body.decode("utf-8", "mirrorsync.western")
