"""Repairs the faults in sitemaps and feeds that are common and have only one meaning."""

import re
from html.entities import html5

_WINDOW = 2**16
_LANDMARK = re.compile(
    r"<!--.*?(?:-->|\Z)"
    r"|(?P<html><(?:!doctype\s+html|html|body|script|svg)\b)"
    r"|(?P<doctype><!doctype\s)"
    r"|(?P<root><(?:\w{1,20}:)?(?:urlset|sitemapindex|rss|feed|rdf|opml)[\s>/])",
    re.IGNORECASE | re.DOTALL,
)
_CDATA_MARK = re.compile(r"(<!\[CDATA\[|\]\]>)")
_REFERENCE = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)(?:#(\d{1,8});|#x([\da-fA-F]{1,8});|(\w{2,32};))?")
_LESS_THAN = re.compile(r"<(?=[\s\d=<$€£])")  # No tag starts like this.
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def document_start(text: str) -> int | None:
    """Where a sitemap or feed begins, after any XML declaration, comment or warning that its software printed.

    Gives None for anything else, such as a web page that only quotes one.
    """
    doctype = None
    for found in _LANDMARK.finditer(text, 0, _WINDOW):
        if found.lastgroup == "html":
            return None
        if found.lastgroup == "doctype":
            doctype = found.start()
        elif found.lastgroup == "root":
            before = text[: found.start()].rstrip(" \t\ufeff")
            if not before or before[-1] in ">\r\n":
                return found.start() if doctype is None else doctype
    return None


class XmlRepair:
    """Escapes a bare & or <, resolves HTML's entities and blanks control characters, a chunk at a time."""

    def __init__(self) -> None:
        self._in_cdata = False

    def repair(self, chunk: str) -> str:
        """Repair the next chunk, which must not end inside a reference or a CDATA mark."""
        parts = _CDATA_MARK.split(chunk)
        for index, part in enumerate(parts):
            if index % 2:
                if part == "]]>" and not self._in_cdata:
                    parts[index] = "]]&gt;"
                self._in_cdata = part != "]]>"
            elif not self._in_cdata:
                parts[index] = _LESS_THAN.sub("&lt;", _REFERENCE.sub(_valid_reference, part))
        return _FORBIDDEN.sub(" ", "".join(parts))


def _valid_reference(found: re.Match[str]) -> str:
    decimal, hexadecimal, name = found.groups()
    if decimal or hexadecimal:
        point = int(decimal) if decimal else int(hexadecimal, 16)
        is_allowed = point < 0x110000 and not 0xD800 <= point < 0xE000 and not _FORBIDDEN.match(chr(point))
        return found[0] if is_allowed else " "
    if name in html5:
        return "".join(f"&#{ord(character)};" for character in html5[name])
    return "&amp;" + found[0][1:]
