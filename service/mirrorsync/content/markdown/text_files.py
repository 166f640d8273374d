"""Saves a file that is text or Markdown already, so that it cannot run a script when it is shown as Markdown."""

import re

from mirrorsync.content.markdown.escaping import fenced

_MAY_BE_LIVE = re.compile(r"<[a-z/!?]|\][(:]", re.IGNORECASE)
_OTHER_SCHEME = re.compile(r"(?!(?:https?|mailto|tel|ftp):)[^/?#]*:", re.IGNORECASE)
_MAX_PARSED = 1_000_000


def harmless(text: str) -> str:
    """The text as it is. If it holds HTML, or a link of an unusual scheme, it becomes one block of code."""
    return fenced(text, "") if _MAY_BE_LIVE.search(text) and (len(text) > _MAX_PARSED or _is_live(text)) else text


def _is_live(text: str) -> bool:
    from markdown_it import MarkdownIt

    class Trusting(MarkdownIt):
        def validateLink(self, url: str) -> bool:
            return True

    for parser in (Trusting(), Trusting().enable("table")):  # A table's bars can part what would be code.
        for block in parser.parse(text):
            for token in (block, *(block.children or ())):
                target = str(token.attrs.get("href") or token.attrs.get("src") or "")
                is_too_deep = token.level >= parser.options["maxNesting"] - 1  # The parser skips what lies deeper.
                if token.type in ("html_block", "html_inline") or _OTHER_SCHEME.match(target) or is_too_deep:
                    return True
    return False
