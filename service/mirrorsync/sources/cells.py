"""A URL and an importance as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ada_url import join_url

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.sources.encodings import is_mendable, mend
from mirrorsync.sources.items import Child, Entry, Problem, quoted
from mirrorsync.sources.options import ReadOptions

SPACES = " \t\r\n\f\v\x1a\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff\udca0"
_WRAPPERS = {'"': '"', "'": "'", "<": ">", "“": "”", "‘": "’"}
_FILE_ENDINGS = "html?|php|aspx?|jsp|pdf|xml|txt|csv|tsv|json|xlsx?|docx?|jpe?g|png|gif|svg|gz|js|css"
_BARE_HOST = re.compile(
    rf"(?:(?:[\w\udc80-\udcff-]{{1,63}}\.){{1,20}}(?!(?:{_FILE_ENDINGS})(?![\w-]))(?:[^\W\d_]{{2,24}}|xn--[\w-]+)\.?"
    r"|localhost|\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f:]+\])(?::\d+)?(?:[/?#]|$)",
    re.IGNORECASE,
)
_SCHEME = re.compile(r"https?://", re.IGNORECASE)
_SEVERAL = re.compile(r"[\t\r\n]| https?://", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,．，'’ \u00a0\u202f]{0,40}(?:e[-+]?\d+)?", re.IGNORECASE)
_SPACED_GROUP = re.compile(r"(?<=\d)['’ \u00a0\u202f](?=\d{3}(?!\d))")
_EITHER_MARK = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"\+?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"\+?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


def trim(text: str) -> str:
    text = text.strip(SPACES)
    return text[1:-1].strip(SPACES) if len(text) > 1 and _WRAPPERS.get(text[0]) == text[-1] else text


def has_scheme(text: str) -> bool:
    return bool(_SCHEME.match(text))


def is_url_like(text: str) -> bool:
    return bool(_SCHEME.match(text) or _BARE_HOST.match(text.removeprefix("//")))


def is_number_like(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def decimal_mark(numbers: Iterable[str]) -> str | None:
    """The mark that the numbers of a column agree on, going by those that can be read only one way."""
    marks = set()
    for number in numbers:
        if is_number_like(number) and not _EITHER_MARK.fullmatch(number) and (found := re.findall("[.,]", number)):
            marks.add(found[-1] if found.count(found[-1]) == 1 else ".,".replace(found[-1], ""))
    return marks.pop() if len(marks) == 1 else None


@dataclass(slots=True)
class Cells:
    """Makes the items of one document."""

    name: str
    options: ReadOptions
    base: str | None
    decimal: str | None = None
    semicolons: bool = False  # Where semicolons part the columns, commas usually mark decimals.

    def problem(self, line: int | None, message: str, *, hides_urls: bool = False) -> Problem:
        return Problem(self.name, line, message, hides_urls)

    def entry(self, line: int, text: str, importance: object = None) -> Entry | Problem:
        text = trim(text)
        if not text.isascii():
            if not is_mendable(text):
                message = "the URL is neither UTF-8 nor Western text; name its encoding, like --encoding cp1251"
                return self.problem(line, message, hides_urls=True)
            text = mend(text)
        if (" " in text or not text.isprintable()) and _SEVERAL.search(text):
            message = f"{quoted(text)} holds more than a URL; give each URL a row, or name the --delimiter"
            return self.problem(line, message, hides_urls=True)
        try:
            url = normalise(text if text.startswith(("https://", "http://")) else self._in_full(text))
        except BadUrl as error:
            return self.problem(line, f"{quoted(text)} {error}" if text else "has no URL")
        if importance is None:
            return Entry(url)
        try:
            return Entry(url, self._importance(importance))
        except ValueError as error:
            return self.problem(line, f"the importance {quoted(importance)} {error}", hides_urls=True)

    def child(self, line: int, text: str) -> Child | Problem:
        text = trim(text)
        if text.startswith("/") and not text.startswith("//") and not self.base:
            # A saved file does not say which site it is from, yet its sitemaps can be listed.
            if not self.options.follow and text.isprintable():
                return Child(text, line)
            return self.problem(line, f"{quoted(text)} is relative; name its site with --base-url", hides_urls=True)
        item = self.entry(line, link(text, self.base))
        return Child(item.url, line) if isinstance(item, Entry) else self.problem(line, item.message, hides_urls=True)

    def _in_full(self, text: str) -> str:
        if self.base and text.startswith(("/", "./", "../")):
            return link(text, self.base)
        if _BARE_HOST.match(text.removeprefix("//")):
            return "https://" + text.removeprefix("//")
        if text.startswith("/"):
            raise BadUrl("is relative; write it in full, or name its site with --base-url")
        return text

    def _importance(self, value: object) -> float | None:
        if isinstance(value, str):
            if not (text := trim(mend(value))):
                return None
            number = self._number(text)
        else:
            number = float(str(value)) if isinstance(value, int | float) and not isinstance(value, bool) else math.nan
        if not 0 < number < math.inf:
            raise ValueError("must be a number above 0, or empty")
        return number

    def _number(self, text: str) -> float:
        if text.isdecimal():
            return float(text)
        text = unicodedata.normalize("NFKC", text)  # East Asian keyboards type wide digits and marks.
        if not is_number_like(text):
            return math.nan
        text = _SPACED_GROUP.sub("", text)
        mark = self.options.decimal or decimal_mark([text]) or self.decimal
        if mark is None:
            mark = "," if self.semicolons else "."
            if _EITHER_MARK.fullmatch(text) and mark not in text:
                raise ValueError('may mark decimals or thousands; pass --decimal "," or --decimal "."')
        other = ".,".replace(mark, "")
        if other in text and not _GROUPED[mark].fullmatch(text):
            return math.nan
        try:
            return float(text.replace(other, "").replace(mark, "."))
        except ValueError:
            return math.nan


def link(text: str, base: str | None) -> str:
    """A link of a feed or a sitemap, resolved against the document's own address."""
    text = trim(text)
    if not base or not text or (is_url_like(text) and not text.startswith("//")):
        return text
    try:
        return str(join_url(base, mend(text)))
    except ValueError:
        return text
