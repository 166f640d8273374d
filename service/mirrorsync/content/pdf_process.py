"""A program that extracts the text of PDFs, under a cap on memory and time. It imports nothing of this package.

Each PDF comes on standard input, after a line with its length. The answer is a line of JSON: the pages and the title,
or null for a file that is damaged, locked, too long, or has no text. The program ends when it reaches a cap.
"""

import faulthandler
import json
import sys
from contextlib import closing, suppress

import pypdfium2

_MAX_PAGES = 5000
_MAX_CHARACTERS = 20_000_000


def _text_of(body: bytes) -> tuple[list[str], str] | None:
    pages: list[str] = []
    characters = 0
    try:
        with closing(pypdfium2.PdfDocument(body)) as document:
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
    return (pages, title) if any(page.strip() for page in pages) else None


def _without_layout_marks(text: str) -> str:
    """PDFium ends lines with CR LF, and marks a hyphen at the end of a line with U+FFFE."""
    return text.replace("\r\n", "\n").replace("\ufffe", "-")


def _serve(max_bytes: int, max_seconds: float) -> None:
    with suppress(ImportError, ValueError):  # The system has no such limit, or a lower one is in force.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (max_bytes, max_bytes))
    while length := sys.stdin.buffer.readline():
        body = sys.stdin.buffer.read(int(length))
        faulthandler.dump_traceback_later(max_seconds, exit=True)  # Unlike a timer, it also ends a call into PDFium.
        answer = json.dumps(_text_of(body))
        faulthandler.cancel_dump_traceback_later()
        print(answer, flush=True)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), float(sys.argv[2]))
