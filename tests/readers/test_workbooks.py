import io
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from mirrorsync.readers import SourceError

A, B = "https://example.org/a", "https://example.org/b"


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_the_sheet_with_urls_is_read_and_rows_keep_their_numbers(read):
    rows = [["Our pages"], [], [None, "Importance", " URL "], [None, 1.234, A], [None, 1, "none"], [None, "2,5", B]]
    result = read(workbook(notes=[["Read me"]], pages=rows))
    assert (result.entries, result.bad_lines) == ([(A, 1.234), (B, 2.5)], [5])


def test_several_sheets_need_the_flag(read):
    book = workbook(old=[[A]], new=[[B]])
    for options in ({}, {"sheet": "other"}):
        with pytest.raises(SourceError, match=r'--sheet one of .*"old", "new"'):
            read(book, **options)
    assert read(book, sheet="NEW").urls == read(book, sheet="3").urls == [B]


@pytest.mark.parametrize(
    ("part", "size", "message"),
    [(b"text", 1, "not a readable .xlsx"), (b"<!DOCTYPE a>", 1, "entities"), (b" ", 60 * 2**20, "unpacks to over")],
)
def test_another_archive_is_refused(read, part, size, message):
    with ZipFile(file := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", part * size)
    with pytest.raises(SourceError, match=message):
        read(file.getvalue())
