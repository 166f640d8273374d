"""Opening a user's text file, however it was saved."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from mirrorsim.errors import SimulatorError

_MAX_CHARACTERS = 200_000_000
_MAX_LINE = 20_000_000
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_lines(path: Path, encoding: str | None = None, advice: str = "save it as UTF-8") -> Iterator[str]:
    """The lines of a plain or gzipped file. `advice` ends the message for text in an unknown encoding."""
    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            start = stream.peek(4)[:4]
            if start == b"PK\x03\x04":
                raise SimulatorError(f"{path} is a workbook or a zip archive; save or unpack it as text")
            encoding = _marked_encoding(start) or encoding or "utf-8"
            with io.TextIOWrapper(stream, encoding) as text:
                yield from _bounded(text, path)
    except UnicodeError:
        raise SimulatorError(f"{path} is not {encoding} text; {advice}") from None
    except LookupError:
        raise SimulatorError(f"{encoding!r} is no known encoding; give one such as cp1252") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise SimulatorError(f"{path} is a damaged or unfinished gzip file; copy or make it again") from None
    except OSError as error:
        raise SimulatorError(f"cannot read {path}: {error.strerror}") from None


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Text holds no NUL, so one among the first bytes is half of a UTF-16 character.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(start.find(b"\0"))


def _bounded(text: io.TextIOBase, path: Path) -> Iterator[str]:
    characters = 0
    while line := text.readline(_MAX_LINE + 1):
        characters += len(line)
        if len(line) > _MAX_LINE or characters > _MAX_CHARACTERS:
            raise SimulatorError(f"{path} holds over 200 MB of text, or a line of over 20 MB; use a part of it")
        if "\0" in line:
            raise SimulatorError(f"{path} holds a NUL character, so it is not text; check that it is the right file")
        # Joined files keep their byte-order marks, and DOS ends a file with Ctrl-Z.
        yield line.lstrip("\ufeff").rstrip("\x1a")
