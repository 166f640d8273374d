"""Extracts the text of a PDF."""

import threading
from contextlib import closing
from typing import NamedTuple

_MAX_PAGES = 5000
_MAX_CHARACTERS = 20_000_000
_PDFIUM = threading.Lock()  # The library crashes when two threads call it at once.


class Pdf(NamedTuple):
    pages: list[str]
    title: str


def read_pdf(body: bytes) -> Pdf | None:
    """The text of each page. Gives None if the file is damaged, locked, too long, or has no text, like a scan."""
    import pypdfium2

    pages: list[str] = []
    characters = 0
    try:
        with _PDFIUM, closing(pypdfium2.PdfDocument(body)) as document:
            if len(document) > _MAX_PAGES:
                return None
            for page in document:
                with closing(page), closing(page.get_textpage()) as text:
                    pages.append(_without_layout_marks(text.get_text_range()))
                if (characters := characters + len(pages[-1])) > _MAX_CHARACTERS:
                    return None
            title = document.get_metadata_value("Title")
    except (pypdfium2.PdfiumError, UnicodeError):
        return None
    return Pdf(pages, title) if any(page.strip() for page in pages) else None


def _without_layout_marks(text: str) -> str:
    """PDFium ends lines with CR LF, and marks a hyphen at the end of a line with U+FFFE."""
    return text.replace("\r\n", "\n").replace("\ufffe", "-")
