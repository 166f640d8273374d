"""Reads the links in the lists of a Markdown file, such as a site's llms.txt."""

import re
from collections.abc import Iterator

from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Item
from mirrorsync.readers.url_text import resolve

_BULLET = r"[ \t]{0,20}(?:[-*+]|\d{1,6}[.)])[ \t]{1,8}"
_LABEL = r"(?<!!)\[(?:[^\[\]\n]|\[[^\[\]\n]*+\])*+\]"
_TARGET = r"\(\s*(?:<(?P<angled>[^<>\n]++)>|(?P<bare>(?:[^\s()]|\([^\s()]*+\))++))"
# An item's first link, or a URL that stands alone at its start.
_ITEM = re.compile(rf"{_BULLET}(?:[^\[\n]{{0,200}}+{_LABEL}{_TARGET}|<?(?P<url>https?://[^\s>]*[^\s>:,]))")
_LONE_LINK = re.compile(rf"{_LABEL}{_TARGET}")  # Some sites leave out the bullets.


def has_link_list(head: str, name: str) -> bool:
    patterns = (_ITEM, _LONE_LINK) if name.lower().endswith("llms.txt") else (_ITEM,)
    return any(pattern.match(line) for line in head.split("\n", 200)[:200] for pattern in patterns)


def read_markdown(lines: Iterator[str], maker: EntryMaker) -> Iterator[Item]:
    """Links in prose are passed over, as llms.txt lists its pages in items."""
    for number, line in enumerate(lines, 1):
        if found := _ITEM.match(line) or _LONE_LINK.match(line):
            target = found["angled"] or found["bare"] or found["url"]
            if not target.startswith(("#", "mailto:")):
                yield maker.entry(number, resolve(target, maker.base))
