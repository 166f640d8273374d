"""Downloads sources with the shared downloader, and words its failures for the user of `add`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from typing import Protocol

import httpx

from mirrorsync.readers.items import Absent, Unreachable, Unreadable
from mirrorsync.readers.options import ReadOptions
from mirrorsync.readers.streams import MAX_BYTES
from mirrorsync.units import say_duration
from mirrorsync.web.blocking import BlockingDownloader
from mirrorsync.web.download import Download
from mirrorsync.web.errors import FetchFailed, LimitReached
from mirrorsync.web.guard import Guard
from mirrorsync.web.options import WebOptions


class Downloads(Protocol):
    def open(
        self, url: str, *, limit: int | None = None, trusted: bool = False
    ) -> AbstractContextManager[Download]: ...

    def close(self) -> None: ...


class SourceDownloader:
    """Allows a source more time and size than a page. Close it after use."""

    def __init__(self, options: ReadOptions, borrowed: Downloads | None = None) -> None:
        web = options.web or WebOptions(guard=Guard(options.allow_private))
        web = replace(web, robots="pace", timeout=600, max_silence=30, max_redirects=10, max_retry_after=120)
        self._downloader = borrowed or BlockingDownloader(web, options.host_delay)

    def close(self) -> None:
        self._downloader.close()

    @contextmanager
    def open(self, url: str, trusted: bool) -> Iterator[Download]:
        """Download a source whole, so that no connection waits for its reader. Raises Unreadable."""
        with ExitStack() as stack:
            try:
                download = stack.enter_context(self._downloader.open(url, limit=MAX_BYTES, trusted=trusted))
            except LimitReached as failure:
                raise Unreadable(f"{failure}; download it yourself and give the file") from None
            except FetchFailed as failure:
                raise (Unreadable if failure.status else Unreachable)(f"could not be fetched: {failure}") from None
            _check_status(download)
            download.file.seek(0)
            yield download


def _check_status(download: Download) -> None:
    status = download.status
    answer = f"answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status in (401, 403):
        raise Absent(f"{answer}; if it needs them, give --password, --header or --user-agent")
    if 400 <= status < 500 and status not in (408, 429):
        raise Absent(f"{answer}; check the address, or download it yourself and give the file")
    if status not in (200, 203):
        wait = download.retry_after
        raise Unreadable(f"{answer}; try again {f'in {say_duration(wait)}' if wait else 'later'}")
