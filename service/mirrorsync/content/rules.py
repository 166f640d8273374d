"""Checks the comparison rules that a user gives in `metadata.selectors`, for a URL or a whole crawl."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeAlias, cast

from selectolax.lexbor import LexborHTMLParser, SelectolaxError

_MAX_LENGTH = 1000
_EXAMPLE = '{"selectors": {"keep": "article", "ignore": [".advert"]}}'
_ANY_ITEM = re.compile(r"\[\*?\]")
_STEP = re.compile(r"([^.\[\]]+)(?:\[([^=\[\]]+)=([^\[\]]*)\])?")
_FIELD = re.compile(rf"(?!/){_STEP.pattern}(?:\.{_STEP.pattern})*")


class BadSelector(ValueError):
    """The metadata holds a comparison rule that cannot be used. The message names it."""


class TextPattern(Protocol):
    def sub(self, replacement: str, text: str, /) -> str: ...

    def search(self, text: str, /) -> object: ...


class Step(NamedTuple):
    """A key in a JSON field's path. With a `field`, it leads only to the items that have this `value` in it."""

    key: str
    field: str = ""
    value: str = ""


FieldPath: TypeAlias = tuple[Step, ...]
"""The last keys of a path. A first key of "$" stands for the top level."""


class Rules(NamedTuple):
    """Checked comparison rules. Each field has the name of its key in `metadata.selectors`."""

    keep: str = ""
    """A CSS selector of the only elements to compare."""
    ignore: str = ""
    """A CSS selector of elements to leave out."""
    ignore_text: tuple[TextPattern, ...] = ()
    """Patterns of text to leave out."""
    ignore_fields: tuple[FieldPath, ...] = ()
    """JSON fields to leave out."""
    links: str | bool = False
    """A CSS selector of links whose targets count, or True for every link in the compared text."""
    keep_fields: tuple[FieldPath, ...] = ()
    """The only JSON fields to compare."""


NO_RULES = Rules()


def parse_rules(metadata: Mapping[str, object] | None, crawl_metadata: Mapping[str, object] | None = None) -> Rules:
    """Check and combine the rules of a URL and of its crawl. Raises BadSelector.

    A key that the URL gives replaces the crawl's, even when its value is empty.
    """
    given = {**_selectors_in(crawl_metadata), **_selectors_in(metadata)}
    if not given:
        return NO_RULES
    links = given.get("links")
    return Rules(
        keep=_css("keep", given.get("keep")),
        ignore=_css("ignore", given.get("ignore")),
        ignore_text=tuple(map(_text_pattern, _strings("ignore_text", given.get("ignore_text")))),
        ignore_fields=_field_paths("ignore_fields", given.get("ignore_fields")),
        keep_fields=_field_paths("keep_fields", given.get("keep_fields")),
        links=links if isinstance(links, bool) else _css("links", links) or False,
    )


def _selectors_in(metadata: Mapping[str, object] | None) -> Mapping[str, object]:
    given = metadata.get("selectors") if metadata else None
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not set(given) <= set(Rules._fields):
        raise BadSelector(f'"selectors" in the metadata takes the keys {", ".join(Rules._fields)}, like {_EXAMPLE}')
    return given


def _strings(key: str, value: object) -> list[str]:
    """A rule's value as a list. Users may give one string, a list, or nothing."""
    items = [] if value in (None, "") else list(value) if isinstance(value, list | tuple) else [value]
    for item in items:
        if not isinstance(item, str) or len(item) > _MAX_LENGTH:
            raise BadSelector(f'"{key}" takes text of up to {_MAX_LENGTH:,} characters, and not {item!r:.80}')
    return list(map(str, items))


def _css(key: str, value: object) -> str:
    selectors = _strings(key, value)
    for selector in selectors:
        if not _is_css(selector):
            raise BadSelector(
                f'{selector!r:.80} in "{key}" is no CSS selector; write one like "article" or "div.price"'
            )
    return ", ".join(selectors)


@lru_cache(maxsize=1024)
def _is_css(selector: str) -> bool:
    try:
        page = LexborHTMLParser("")
        page.css(selector)
        # CSS closes an open bracket at the end of the text, so it would swallow the next selector of a list.
        return bool(page.css(f"{selector}, html"))
    except (SelectolaxError, UnicodeError):
        return False


@lru_cache(maxsize=256)
def _text_pattern(pattern: str) -> TextPattern:
    """Compile with RE2, which never backtracks, so that no pattern can hang a worker."""
    import re2

    options = re2.Options()
    options.log_errors = False
    options.never_capture = True
    named = f'{pattern!r:.80} in "ignore_text"'
    if r"\C" in pattern.replace("\\\\", ""):  # It matches one byte, and so can split a character.
        raise BadSelector(f"{named} holds \\C; write a dot for any character")
    try:
        compiled = cast(TextPattern, re2.compile(pattern, options))
    except (re2.error, UnicodeError) as error:
        cause = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else "not valid Unicode"
        raise BadSelector(
            f"{named} is no regular expression that RE2 takes ({cause:.80}); "
            r"write one like '\d+ views', with no lookaround or backreference"
        ) from None
    if compiled.search(""):
        raise BadSelector(f"{named} also matches empty text; write + in place of *, or add a word that must be there")
    return compiled


def _field_paths(key: str, value: object) -> tuple[FieldPath, ...]:
    paths = []
    for field in _strings(key, value):
        path = _ANY_ITEM.sub("", field).removeprefix(".")  # A path passes through lists: "items[*].id" is "items.id".
        path = "$" * path.startswith("[") + path
        if not _FIELD.fullmatch(path) or path == "$":
            examples = '"took", "meta.time" or "plans[name=Team].price"'
            raise BadSelector(f'{field!r:.80} in "{key}" is no JSON field; write one like {examples}')
        paths.append(tuple(Step(*step) for step in _STEP.findall(path)))
    return tuple(paths)
