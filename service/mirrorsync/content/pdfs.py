"""Gets the text of a PDF from a process of its own, since PDFium ends the process in which it runs out of memory."""

import atexit
import json
import os
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import NamedTuple

from mirrorsync.content.errors import Unreadable

_MAX_BYTES = 2**30
_MAX_SECONDS = 30


class Pdf(NamedTuple):
    pages: list[str]
    title: str


def read_pdf(body: bytes) -> Pdf | None:
    """The text of each page. Gives None if the file is damaged, locked, too long, or has no text, like a scan.

    Raises Unreadable if it needs too much memory or time.
    """
    found = json.loads(_reader_of(os.getpid()).ask(body))
    return Pdf(*found) if found else None


class _Reader:
    """Keeps the process between files, since starting it takes longer than most of them. Threads take turns."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: Popen[bytes] | None = None

    def ask(self, body: bytes) -> bytes:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self.close()
                program = [sys.executable, "-P", str(Path(__file__).with_name("pdf_process.py"))]
                # In a session of its own, Ctrl-C does not make it fail the file that it is reading.
                self._process = Popen(
                    [*program, str(_MAX_BYTES), str(_MAX_SECONDS)],
                    stdin=PIPE,
                    stdout=PIPE,
                    stderr=DEVNULL,
                    start_new_session=True,
                )
            requests, answers, began = self._process.stdin, self._process.stdout, time.monotonic()
            assert requests and answers
            answer = b""
            try:
                with suppress(OSError):
                    requests.writelines((b"%d\n" % len(body), body))
                    requests.flush()
                    answer = answers.readline()
            finally:
                if not answer.endswith(b"\n"):
                    self.close()
        if answer.endswith(b"\n"):
            return answer
        if time.monotonic() - began >= _MAX_SECONDS:
            raise Unreadable(f"the PDF takes over {_MAX_SECONDS} seconds to read")
        raise Unreadable(f"the PDF needs over {_MAX_BYTES // 2**20:,} MiB of memory, or crashes its reader")

    def close(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError), process:
                process.kill()


@cache
def _reader_of(process_id: int) -> _Reader:
    """A forked process must not share the pipes of its parent."""
    reader = _Reader()
    atexit.register(reader.close)
    return reader
