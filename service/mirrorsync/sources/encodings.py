"""Which encoding a file marks or names, and what to make of bytes that are not UTF-8."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark starts alike.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What these labels mean on the web, by the WHATWG Encoding Standard.
_SUPERSETS = {"ascii": "cp1252", "iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "utf-7"}
_STRAY = re.compile("[\udc80-\udcff]+")
# Western text has few accents in a row, and hardly uses the signs that other code pages begin their letters with.
_NOT_WESTERN = re.compile(
    "[\udc80-\udcff]{3}|[\udca1-\udcbf][\udca1-\udcff]|[\udca1-\udcff][\udca1-\udcbf]"
    "|[\udc81-\udc83\udc86-\udc89\udc8b\udc8d\udc8f\udc90\udc98\udc9b\udc9d\ufffd]"
)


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
    try:
        name = codecs.lookup(label).name
        if name in _NOT_CHARSETS:
            return None
        b"text".decode(name, "ignore")  # Fails for codecs such as zlib.
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(name, name)


def mend(text: str) -> str:
    """Read as cp1252 the bytes that decoding escaped."""
    if text.isascii():
        return text
    return _STRAY.sub(lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text)


def is_mendable(text: str) -> bool:
    return not _NOT_WESTERN.search(text)
