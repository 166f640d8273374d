"""Reads the exports of Google Search Console and GA4. A page's clicks or views become its importance."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from mirrorsync.readers.columns import SAMPLE_ROWS, Row, named_column, plain_name, read_rows, text_of, url_names
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Entry, Item, Problem, Unreadable, quoted
from mirrorsync.readers.numbers import is_number_like, parse_number
from mirrorsync.readers.options import ReadOptions
from mirrorsync.readers.url_text import has_scheme, is_url_like

# How the headers begin or end in English, German, French, Spanish, Portuguese, Italian, Dutch and Japanese.
_PAGES = re.compile(
    "toppages|pagepath|pagelocation|landingpage|fullpageurl|seitenpfad|chemindelapage|rutade(?:la)?página"
    "|caminhodapágina|percorsopagina|paginapad|ページパス"
)
_CLICKS = re.compile(".*(?:clicks|klicks|clics|cliques|clic|klikken|クリック数)")
_VIEWS = re.compile(
    "(?:screen)?(?:page)?views|aufrufe|vues|vistas|visualizaciones|visualizações|visualizzazioni|weergaven|表示回数"
)
_VISITS = re.compile("sessions|sitzungen|sesiones|sessões|sessioni|sessies|(?:active|total)?users|impressions")
_OWN_COLUMNS = ("importance", "weight", "metadata", "modifiedat", "lastmod", "syncedat")
_GROUPED = re.compile(r"\d{1,3}(?:[.,'’ \u00a0\u202f]\d{2,3})*[.,'’ \u00a0\u202f]\d{3}")
_NO_VISITS = 0.5  # An importance must be above 0.


class _Layout(NamedTuple):
    page: int
    visits: int
    host: int | None


def read_any_table(rows: Iterator[Row | Problem], maker: EntryMaker) -> Iterator[Item]:
    """Reads a table as an export if it has an export's header, and otherwise as a list of URLs."""
    first = list(islice(rows, SAMPLE_ROWS))
    is_export = has_export_header((row[1] for row in first if not isinstance(row, Problem)), maker.options)
    return (_read_export if is_export else read_rows)(chain(first, rows), maker)


def has_export_header(rows: Iterable[Sequence[object]], options: ReadOptions) -> bool:
    return any(_is_header(cells := list(map(text_of, row))) and _layout(cells, options) for row in rows)


def _is_header(cells: list[str]) -> bool:
    is_value = (is_number_like(cell) or has_scheme(cell) or cell[:1] == "/" for cell in cells)
    return sum(map(bool, cells)) > 1 and not any(is_value)


def _layout(header: list[str], options: ReadOptions) -> _Layout | None:
    names = [plain_name(cell.partition("(")[0]) for cell in header]
    pages, clicks, views, visits = (
        [column for column, name in enumerate(names) if match(name)]
        for match in (_PAGES.match, _CLICKS.fullmatch, _VIEWS.fullmatch, _VISITS.fullmatch)
    )
    if not pages and clicks and ("impressions" in names or "ctr" in names):  # Search Console, under another name.
        pages = [named_column(header, url_names(options)) or 0]
    counts = clicks + views + visits
    if options.importance_column:
        given = named_column(header, (plain_name(options.importance_column),))
        counts = [-1] if options.importance_column == "none" and counts else [each for each in counts if each == given]
    if options.url_column:
        pages = [each for each in pages if each == named_column(header, url_names(options))]
    if not (pages and counts) or options.date_column or named_column(header, _OWN_COLUMNS) is not None:
        return None
    return _Layout(pages[0], counts[0], named_column(header, ("hostname",)))


def _read_export(rows: Iterator[Row | Problem], maker: EntryMaker) -> Iterator[Item]:
    """An export may hold several tables, and a page in several rows, whose visits add up."""
    layout, follows_header, totals = None, False, dict[str, float]()
    for row in rows:
        if isinstance(row, Problem):
            yield row
            continue
        line, cells = row[0], list(map(text_of, row[1]))
        if follows_header and _is_header(cells) and not _layout(cells, maker.options):
            continue  # A second row of the header, such as one of units.
        if _is_header(cells):
            if (layout := _layout(cells, maker.options)) and layout.visits >= 0:
                message = f"each page's importance is its {quoted(cells[layout.visits])}; --importance-column sets that"
                maker.note("export", line, message, is_counted=False)
        elif layout and (page := _page(cells, layout, maker, line)):
            url, count = maker.url(line, page), cells[layout.visits] if 0 <= layout.visits < len(cells) else ""
            if isinstance(url, Problem):
                yield url
            else:
                totals[url] = totals.get(url, 0.0) + _visits(count, maker, line)
        follows_header = bool(layout) and _is_header(cells)
    for url, total in totals.items():
        yield Entry(url, None if maker.options.importance_column == "none" else total or _NO_VISITS)


def _page(cells: list[str], layout: _Layout, maker: EntryMaker, line: int) -> str | None:
    """None for a total, "(not set)", or the name of an app's screen."""
    page, host = (cells[at] if at is not None and at < len(cells) else "" for at in (layout.page, layout.host))
    if not page.startswith("/"):
        return page if has_scheme(page) or ("/" in page and is_url_like(page)) else None
    if not (is_url_like(host) or maker.base):
        raise Unreadable("has paths without a host; name their site, like --base-url https://example.org", line)
    # Joined as text, since a path that begins with two slashes would resolve to another host.
    return (host if is_url_like(host) else "/".join(str(maker.base).split("/")[:3])) + page


def _visits(text: str, maker: EntryMaker, line: int) -> float:
    """Visits are whole numbers, so a mark before three digits parts thousands."""
    count = float(re.sub(r"\D", "", text)) if _GROUPED.fullmatch(text) else parse_number(text, None, None, ".")
    if 0 <= count < math.inf:
        return count
    if text:
        maker.note("importance", line, f"{quoted(text)} is no number of visits, so it counts as none")
    return 0.0
