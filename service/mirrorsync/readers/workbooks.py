"""Reads Excel workbooks."""

import shutil
from collections.abc import Iterator
from itertools import islice
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, cast
from warnings import catch_warnings
from zipfile import ZipFile

from mirrorsync.readers.columns import SAMPLE_ROWS, Row, read_rows, text_of
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Item, Unreadable, quoted
from mirrorsync.readers.streams import Peeked, check_unpacked
from mirrorsync.readers.url_text import is_url_like

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_MAX_ROWS = 2**20  # Excel's own limit.


def read_workbook(stream: Peeked, maker: EntryMaker) -> Iterator[Item]:
    from openpyxl import load_workbook  # It takes a third of a second.

    with TemporaryFile() as file:
        shutil.copyfileobj(stream, file)
        try:
            _check_archive(file, stream.size)
            with catch_warnings(action="ignore"):  # About styles and extensions, which do not matter here.
                workbook = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            yield from read_rows(
                _rows(_choose(cast("list[Worksheet]", workbook.worksheets), maker.options.sheet)), maker
            )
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
    chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _holds_urls(sheet)]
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
