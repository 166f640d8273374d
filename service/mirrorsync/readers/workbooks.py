"""Reads Excel workbooks, and the zip archive of tables that Search Console exports."""

import shutil
import zlib
from collections.abc import Iterator
from io import TextIOWrapper
from itertools import islice
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, cast
from warnings import catch_warnings
from zipfile import BadZipFile, ZipFile

from mirrorsync.readers.analytics import has_export_header, read_any_table
from mirrorsync.readers.columns import SAMPLE_ROWS, Row, text_of
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Item, Problem, Unreadable, quoted
from mirrorsync.readers.streams import Peeked, check_unpacked, lines_of
from mirrorsync.readers.tables import table_rows
from mirrorsync.readers.url_text import has_scheme, is_url_like

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_MAX_ROWS = 2**20  # Excel's own limit.


def read_workbook(stream: Peeked, maker: EntryMaker) -> Iterator[Item]:
    if stream.head[30 : 30 + int.from_bytes(stream.head[26:28], "little")].lower().endswith(b".csv"):  # Its first name.
        return _read_zipped_export(stream, maker)
    return read_any_table(workbook_rows(stream, maker.options.sheet), maker)


def _read_zipped_export(stream: Peeked, maker: EntryMaker) -> Iterator[Item]:
    """Reads the table of pages. Its name is in the user's language, so its content decides."""
    with TemporaryFile() as file:
        shutil.copyfileobj(stream, file)
        try:
            _check_archive(file, stream.size)
            with ZipFile(file) as archive:

                def rows_of(name: str) -> Iterator[Row | Problem]:
                    with TextIOWrapper(archive.open(name), "utf-8-sig", "surrogateescape") as text:
                        yield from table_rows(lines_of(text), maker, is_table=True)

                for name in archive.namelist():
                    sample = [row[1] for row in islice(rows_of(name), 2) if not isinstance(row, Problem)]
                    if has_export_header(sample, maker.options) and has_scheme(text_of(sample[-1][0])):
                        yield from read_any_table(rows_of(name), maker)
                        return
        except (BadZipFile, zlib.error, EOFError, RuntimeError):
            raise Unreadable("is a damaged or locked zip archive; download it again, or unpack it") from None
    raise Unreadable("is a zip archive with no Search Console table of pages; unpack it, and name the files in it")


def workbook_rows(stream: Peeked, sheet: str | None) -> Iterator[Row]:
    from openpyxl import load_workbook  # It takes a third of a second.

    with TemporaryFile() as file:
        shutil.copyfileobj(stream, file)
        try:
            _check_archive(file, stream.size)
            with catch_warnings(action="ignore"):  # About styles and extensions, which do not matter here.
                workbook = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            yield from _rows(_choose(cast("list[Worksheet]", workbook.worksheets), sheet))
        except Unreadable:
            raise
        except Exception as error:  # A damaged file fails in any of the library's layers, each in its own way.
            raise Unreadable("is not a readable .xlsx workbook; unpack it, or save it again as .xlsx or CSV") from error


def _check_archive(file: IO[bytes], size: int) -> None:
    with ZipFile(file) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), size)
        for member in archive.infolist():
            with archive.open(member) as part:
                if member.filename.endswith(".xml") and b"<!DOCTYPE" in part.read(4096).replace(b"\0", b""):
                    raise Unreadable("declares XML entities, which are turned off; save it again as .xlsx or CSV")


def _choose(sheets: "list[Worksheet]", given: str | None) -> "Worksheet":
    if given:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == given.casefold()]
        chosen += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == given]
        if not chosen:
            raise Unreadable(f"has no sheet {quoted(given)}; give --sheet one of {_titles(sheets)}")
        return chosen[0]
    titles = [sheet.title for sheet in sheets]
    chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _holds_urls(sheet)]
    # Search Console's sheets of queries and filters may name a site too.
    chosen = [sheet for sheet in chosen if sheet.title == "Pages" and "Queries" in titles] or chosen
    if len(chosen) > 1:
        raise Unreadable(f"has URLs on several sheets; give --sheet one of {_titles(chosen)}")
    return (chosen or sheets)[0]


def _titles(sheets: "list[Worksheet]") -> str:
    return ", ".join(quoted(sheet.title) for sheet in sheets[:20])


def _holds_urls(sheet: "Worksheet") -> bool:
    return any(is_url_like(text_of(cell)) for _, row in islice(_rows(sheet), SAMPLE_ROWS) for cell in row)


def _rows(sheet: "Worksheet") -> Iterator[Row]:
    sheet.reset_dimensions()  # type: ignore[attr-defined]  # Some writers state a wrong size, which would hide rows.
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MAX_ROWS:
            raise Unreadable(f"has over {_MAX_ROWS:,} rows; save it as CSV")
        texts = list(filter(None, map(text_of, row)))
        if texts and (len(texts) > 1 or not texts[0].startswith("#")):
            yield number, row
