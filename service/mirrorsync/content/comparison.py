"""Reduces a download to what is compared, and gives the fingerprint of that."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from hashlib import sha256
from typing import Literal

from selectolax.lexbor import LexborNode

from mirrorsync.content.charsets import decode
from mirrorsync.content.copyright_years import mask_copyright_years
from mirrorsync.content.errors import Unreadable
from mirrorsync.content.feeds import read_feed
from mirrorsync.content.formats import Format, formats_of
from mirrorsync.content.html_tree import BREAK
from mirrorsync.content.json_values import JsonValue, read_json
from mirrorsync.content.lines import Line, page_lines
from mirrorsync.content.main_content import MainContent, main_content
from mirrorsync.content.pdfs import read_pdf
from mirrorsync.content.rules import NO_RULES, Rules, parse_rules
from mirrorsync.content.visible_text import shown_line, visible_text
from mirrorsync.sites.spellings import without_tracking

# A space matters only where it parts two words. Beside punctuation it comes and goes with the markup's layout.
_IDLE_SPACE = re.compile(r" (?:(?!\w)|(?<!\w ))")
_INVISIBLE = ("\u00ad", "\u200b", "\u2060", "\ufeff")
_PROSE = ("text", "PDF text")
_MAX_TITLE = 300
_FEW_WORDS = 200  # Characters.


@dataclass(frozen=True)
class View:
    """What is compared of one download."""

    kind: Literal["text", "PDF text", "JSON value", "feed entries", "bytes"]
    """How it is compared. "text" is an HTML page's, and a page with no visible text is compared by its "bytes"."""
    text: str = ""
    """Prose carries the marks of `visible_text`, so read it through `lines`. Bytes have a text if their type is one."""
    body: bytes = field(default=b"", repr=False)
    """The bytes that are compared, where the kind is "bytes"."""
    title: str | None = None
    warning: str | None = None
    """Says that the rule `keep` or `keep_fields` matched nothing."""
    refusal: str | None = None
    """Says why the download was too heavy to read, so that only its bytes can be compared."""
    placed_lines: Callable[[], Iterator[Line]] | None = field(default=None, repr=False, compare=False)
    """Works out where each line stands, which only a diff needs."""

    @cached_property
    def _canonical(self) -> str:
        return _IDLE_SPACE.sub("", " ".join(self.text.split())) if self.kind in _PROSE else self.text

    @cached_property
    def fingerprint(self) -> str:
        digest = sha256(f"{self.kind}:".encode())
        digest.update(self.body if self.kind == "bytes" else self._canonical.encode(errors="surrogatepass"))
        return digest.hexdigest()[:32]

    @property
    def text_length(self) -> int:
        """The number of characters of compared text, which is 0 for a binary file."""
        return len(self._canonical)

    def lines(self) -> list[Line]:
        """The compared text as people read it, with a line for each paragraph, cell or field."""
        if self.placed_lines:
            return list(self.placed_lines())
        return list(map(Line, _shown_lines(self.text) if self.kind in _PROSE else self.text.splitlines()))


def fingerprint(body: bytes, content_type: str | None, metadata: Mapping[str, object] | None) -> str:
    """A digest of 32 hexadecimal digits that changes when the download's content does.

    `body` is the unpacked body and `content_type` the whole header, charset included. `metadata` may hold comparison
    rules under "selectors". Raises only BadSelector.
    """
    return view_of(body, content_type, parse_rules(metadata)).fingerprint


def view_of(body: bytes, content_type: str | None, rules: Rules = NO_RULES, *, as_written: bool = False) -> View:
    """Reduce a download to what is compared. Any bytes are taken. `as_written` gives the view of release 0.2.0."""
    header = content_type or ""
    views = (_view_as(format, body, header, rules, as_written) for format in formats_of(body, header))
    try:
        return next(view for view in views if view is not None)
    except Unreadable as error:
        return View("bytes", body=body, refusal=str(error))


def clean_title(title: str) -> str | None:
    """A title on one line of limited length, without control characters. None if it is blank."""
    words = "".join(char if unicodedata.category(char) not in ("Cc", "Cs") else " " for char in title[:2000]).split()
    return " ".join(words)[:_MAX_TITLE] or None


def _view_as(format: Format, body: bytes, header: str, rules: Rules, as_written: bool) -> View | None:
    """Gives None if the body turns out not to be in this format."""
    if format == "binary":
        return View("bytes", body=body)
    if format == "pdf":
        if pdf := read_pdf(body):
            return View(
                "PDF text", _prose("\n".join(pdf.pages).replace("\n", BREAK), rules), b"", clean_title(pdf.title)
            )
        return None
    text = decode(body, header)
    if format == "html":
        return _page_view(text, body, rules, as_written)
    if format == "json":
        return (value := read_json(text, rules)) and _json_view(value, rules)
    if format == "feed":
        if not (feed := read_feed(text)):
            return None
        entries = _without_ignored_text(feed.entries, rules)
        return View("feed entries", entries, b"", clean_title(feed.title), placed_lines=partial(_feed_lines, entries))
    text = _without_ignored_text(text, rules)
    return View("bytes", text, text.encode(errors="surrogatepass") if rules.ignore_text else body)


def _json_view(value: JsonValue, rules: Rules) -> View:
    text = _without_ignored_text(value.text, rules)

    def lines() -> Iterator[Line]:
        for line, path in zip(text.split("\n"), value.paths(), strict=True):
            if (shown := line.strip().removesuffix(",")) not in ("", "{", "}", "[", "]"):
                yield Line(shown, path)

    warning = None
    if rules.keep_fields and not value.keep_matched:
        warning = "the rule keep_fields matches nothing, so the whole value is compared"
    return View("JSON value", text, warning=warning, placed_lines=lines)


def _feed_lines(entries: str) -> Iterator[Line]:
    for fields in (entry.split("\n") for entry in entries.split("\n\n")):
        title = next((each.removeprefix("title: ") for each in fields if each.startswith("title: ")), "")
        yield from (Line(each, title[:_MAX_TITLE]) for each in fields if each not in ("", "item:", "entry:"))


def _page_view(html: str, body: bytes, rules: Rules, as_written: bool) -> View:
    content = main_content(html, rules, as_written=as_written)
    title = clean_title(content.title)
    warning = None
    if rules.keep and not content.keep_matched:
        warning = f'the keep selector "{rules.keep}" matches nothing, so the whole main text is compared'
    targets = _link_targets(content, rules)
    text = visible_text(content.roots)
    if not (targets or content.keep_matched or _has_own_text(text, html, rules, as_written)):
        return View("bytes", "", body, title, warning)

    def lines() -> Iterator[Line]:
        roots = main_content(html, rules, as_written=as_written).roots
        yield from page_lines(roots, lambda stretch: _shown_lines(_prose(stretch, rules)))
        yield from map(Line, _shown_lines(_prose(BREAK.join(targets), rules)))

    return View("text", _prose(BREAK.join([text, *targets]), rules), b"", title, warning, placed_lines=lines)


def _has_own_text(text: str, html: str, rules: Rules, as_written: bool) -> bool:
    """An app's empty shell may have a few words in a <noscript> or an icon. They must not hide changes to the app."""
    words = "".join(text.split(maxsplit=_FEW_WORDS))
    if words and len(words) < _FEW_WORDS and not as_written and any(tag in html for tag in ("<noscript", "<svg", "<i")):
        text = visible_text(main_content(html, rules, as_written=True).roots)
    return bool(text.strip())


def _shown_lines(text: str) -> list[str]:
    return list(filter(None, map(shown_line, text.split(BREAK))))


def _link_targets(content: MainContent, rules: Rules) -> list[str]:
    """A line for the target of each link that the rule `links` makes count."""
    links: list[LexborNode] = []
    for node in content.roots if rules.links is True else content.chosen_links:
        links += [node] if "href" in node.attrs or "src" in node.attrs else node.css("a[href]")
    targets = (link.attrs.get("href") or link.attrs.get("src") or "" for link in links)
    return [f"Link: {without_tracking(target.strip())}" for target in targets]


def _prose(text: str, rules: Rules) -> str:
    for character in _INVISIBLE:
        if character in text:  # Much faster than a replace that finds nothing.
            text = text.replace(character, "")
    text = unicodedata.normalize("NFC", text)
    if rules.ignore_text:
        text = BREAK.join(_block_without_ignored_text(block, rules) for block in text.split(BREAK) if block.strip())
    return mask_copyright_years(text)


def _block_without_ignored_text(block: str, rules: Rules) -> str:
    """Patterns are matched against a block as `mirrorsync diff` shows it."""
    line = shown_line(block)
    return block if (rest := _without_ignored_text(line, rules)) == line else rest


def _without_ignored_text(text: str, rules: Rules) -> str:
    if not rules.ignore_text:
        return text
    lines = text.encode(errors="replace").decode().split("\n")  # RE2 takes no lone surrogate.
    for pattern in rules.ignore_text:
        lines = [pattern.sub("", line) if pattern.search(line) else line for line in lines]
    return "\n".join(lines)
