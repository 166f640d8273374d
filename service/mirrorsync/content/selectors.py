"""The CSS selectors in a URL's metadata."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, SelectolaxError

_MAX_LENGTH = 1000
_EXAMPLE = '{"selectors": {"keep": "article", "ignore": [".advert"]}}'


class BadSelector(ValueError):
    """A URL's metadata holds a selector that cannot be used. The message names it."""


class Selectors(NamedTuple):
    keep: str = ""
    ignore: str = ""


def selectors_of(metadata: Mapping[str, object] | None) -> Selectors:
    given = metadata.get("selectors") if metadata else None
    if given is None:
        return Selectors()
    if not isinstance(given, Mapping) or not set(given) <= set(Selectors._fields):
        raise BadSelector(f'"selectors" in the metadata takes "keep" and "ignore", like {_EXAMPLE}')
    return Selectors(*(_joined(name, given.get(name)) for name in Selectors._fields))


def _joined(name: str, value: object) -> str:
    selectors = [] if value in (None, "") else value if isinstance(value, list | tuple) else [value]
    for selector in selectors:
        if not isinstance(selector, str) or len(selector) > _MAX_LENGTH or not _parses(selector):
            raise BadSelector(
                f"{selector!r:.80} is no CSS selector of up to {_MAX_LENGTH:,} characters to {name}; "
                'write one like "article" or "div.price"'
            )
    return ", ".join(map(str, selectors))


@lru_cache(maxsize=1024)
def _parses(selector: str) -> bool:
    try:
        page = LexborHTMLParser("")
        page.css(selector)
        # CSS closes an open bracket at the end of the text, so it would swallow the next selector of a list.
        return bool(page.css(f"{selector}, html"))
    except (SelectolaxError, UnicodeError):
        return False
