"""Chooses the reader for a document. Its content decides, since names and content types are often wrong."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from mirrorsync.content.xml_repair import document_start
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Absent, Item, Unreadable, WebPage
from mirrorsync.readers.json_lists import read_json, read_json_lines
from mirrorsync.readers.markdown_lists import has_link_list, read_markdown
from mirrorsync.readers.sitemaps import read_robots, read_xml
from mirrorsync.readers.streams import CHUNK, HEAD_BYTES, Peeked, encoding_of, lines_of, unpacked
from mirrorsync.readers.tables import read_table
from mirrorsync.readers.typed_json import parse_typed_json
from mirrorsync.readers.url_text import SPACES, is_url_like
from mirrorsync.readers.workbooks import read_workbook

_REMARKS = re.compile(r"(?:[\s\ufeff]+|(?:#|// |```)[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_WEB_PAGE = re.compile(
    r"(?:\s|<\?[^>]*>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body|meta|title|script|main|h1|div|p)[\s/>]",
    re.I | re.S,
)
_JSON_START = re.compile(r'\{|\[\s*(?:["{\[\]]|/[/*]|null|\d+\s*,|$)')
_ROBOTS_LINE = re.compile(r"^[ \t]*(?:(?:user-agent|disallow)[ \t]*:|sitemap[ \t]*:[ \t]*(?:https?:)?/)", re.I | re.M)
_TABLE_ENDINGS = {"csv": True, "tsv": True, "txt": False, "list": False}


def read_document(
    source: IO[bytes], maker: EntryMaker, charset: str | None = None, *, refuse_empty: bool = False
) -> Iterator[Item]:
    """Yield a document's items, and then the notes on it. `charset` is the one that its server named."""
    stream = unpacked(source)
    if refuse_empty and len(stream.head) < HEAD_BYTES and not stream.head.strip():
        raise Absent("is empty; try again later")
    yield from _read_items(stream, maker, charset)
    yield from maker.notes()


def _read_items(stream: Peeked, maker: EntryMaker, charset: str | None) -> Iterator[Item]:
    given = maker.options.format
    if given == "xlsx" or stream.head.startswith(b"PK\x03\x04"):
        yield from read_workbook(stream, maker)
        return
    with opened_as_text(stream, maker.options.encoding, charset) as (head, text):
        ending = maker.name.partition("?")[0].lower().removesuffix(".gz").rpartition(".")[2]
        match given or _format_of(head, ending, maker.name):
            case "xml":
                yield from read_xml(text, maker)
            case "json":
                yield from read_json(text, head, maker)
            case "jsonl":
                yield from read_json_lines(lines_of(text), maker)
            case "robots":
                yield from read_robots(lines_of(text), maker)
            case "markdown":
                yield from read_markdown(lines_of(text), maker)
            case _:
                yield from read_table(lines_of(text), maker, given != "list" if given else _TABLE_ENDINGS.get(ending))


@contextmanager
def opened_as_text(stream: Peeked, given: str | None, charset: str | None = None) -> Iterator[tuple[str, IO[str]]]:
    """The stream's head, and all of it, decoded. `given` is the encoding that the user named."""
    encoding = encoding_of(stream.head, given, charset)
    try:
        # Bytes that do not decode matter only if a URL holds them, so they are carried along.
        errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
        head = stream.head.decode(encoding, errors).replace("\r\n", "\n").replace("\r", "\n")
        yield head, io.TextIOWrapper(io.BufferedReader(stream, CHUNK), encoding, errors)
    except UnicodeError:
        raise Unreadable(f"is not {encoding} text; name another --encoding") from None


def first_content(head: str) -> str:
    """The text after any blank lines and remarks."""
    return _REMARKS.sub("", head, count=1)


def _format_of(head: str, ending: str, name: str) -> str:
    if head[:4096].count("\0") > 2 or head.startswith(("%PDF", "{\\rtf")):
        raise Unreadable("is not text, gzip or .xlsx; save it as CSV or .xlsx, or name its --encoding")
    start = first_content(head)
    if not _JSON_START.match(start) and document_start(head) is not None:
        return "xml"
    if _WEB_PAGE.match(start):
        raise WebPage(
            "is a web page, not a list of URLs; give the site's root, a sitemap or a feed. "
            "To add just this page, put its URL in a file or pipe it to the source -"
        )
    if start.startswith("<") and not is_url_like(start[1:300].partition(">")[0]):
        return "xml"
    lines = [line for line in (line.strip(SPACES) for line in start.split("\n", 50)[:50]) if line]
    if ending in ("jsonl", "ndjson") and not (lines and lines[0] in ("[", "{")) and len(lines) != 1:
        return "jsonl"
    if _JSON_START.match(start):
        whole = [_is_json(line) for line in lines]
        # The items of a document's list may have a line each too, but commas follow them.
        is_broken_first = lines[0].startswith("{") and all(whole[1:]) and not any(line[-1] == "," for line in lines[1:])
        return "jsonl" if len(lines) > 1 and lines[1] != "```" and (whole[0] or is_broken_first) else "json"
    if _ROBOTS_LINE.search(start, 0, 8192) or name.lower().endswith("/robots.txt"):
        return "robots"
    return "markdown" if has_link_list(start, name) else "table"


def _is_json(line: str) -> bool:
    try:
        parse_typed_json(line.removesuffix(","))
    except (ValueError, RecursionError):
        return False
    return True
