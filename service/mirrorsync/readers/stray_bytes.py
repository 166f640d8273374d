"""Reads the bytes of a list that are not UTF-8 as Western text, where they look like it."""

import re

_STRAY = re.compile("[\udc80-\udcff]+")
# Western text has few accents in a row, and hardly uses the signs that other code pages begin their letters with.
_NOT_WESTERN = re.compile(
    "[\udc80-\udcff]{3}|[\udca1-\udcbf][\udca1-\udcff]|[\udca1-\udcff][\udca1-\udcbf]"
    "|[\udc81-\udc83\udc86-\udc89\udc8b\udc8d\udc8f\udc90\udc98\udc9b\udc9d\ufffd]"
)


def mend(text: str) -> str:
    """Read as cp1252 the bytes that decoding escaped."""
    if text.isascii():
        return text
    return _STRAY.sub(lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text)


def is_mendable(text: str) -> bool:
    return not _NOT_WESTERN.search(text)
