"""Decodes a download's bytes, by the encoding that it marks or names."""

import codecs
import re
from contextlib import suppress

import webencodings

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark starts alike.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# On the web these encodings stand for their supersets, by the WHATWG Encoding Standard.
_SUPERSETS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "iso2022_jp": "iso2022_jp_ext",
}
# The standard's two pseudo-encodings. One blanks the whole page, which would hide every change.
_PSEUDO_ENCODINGS = {"replacement": None, "x-user-defined": "cp1252"}
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "utf-7"}
_CHARSET = re.compile(r"""charset\s*=\s*["']?([\w:.-]{1,40})""", re.IGNORECASE)
_DECLARED = re.compile(rb"""<(?:meta[^<>]{0,200}?charset|\?xml[^<>]{0,80}?encoding)\s*=\s*["']?([\w:.-]{1,40})""", re.I)
_WESTERN = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def codec_named(label: str) -> str | None:
    """The name of Python's codec for a label: any of WHATWG's, or else one that Python knows."""
    if label.isascii() and (encoding := webencodings.lookup(label)):
        if encoding.name in _PSEUDO_ENCODINGS:
            label = _PSEUDO_ENCODINGS[encoding.name] or label
        else:
            label = encoding.codec_info.name
    try:
        name = codecs.lookup(label).name
        if name in _NOT_CHARSETS:
            return None
        b"text".decode(name, "ignore")  # Fails for codecs such as zlib.
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(name, name)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read undecodable bytes as cp1252. The usual replacement character would hide a change from one to another."""
    assert isinstance(error, UnicodeDecodeError)
    return "".join(_WESTERN[byte] for byte in error.object[error.start : error.end]), error.end


codecs.register_error("mirrorsync.western", _as_western)


def decode(body: bytes, content_type: str) -> str:
    """Decode a body. As in a browser, the byte-order mark wins, then the header, then the page's own declaration."""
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
