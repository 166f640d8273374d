"""A site's answer to one request."""

from dataclasses import dataclass
from email.message import Message
from typing import IO

import httpx

from mirrorsync.client.retries import parse_retry_after


def origin_of(url: str) -> str:
    """The scheme, host and port of a normalised URL."""
    return "/".join(url.split("/", 3)[:3])


@dataclass(slots=True)
class Download:
    url: str
    status: int
    headers: httpx.Headers
    file: IO[bytes]
    """The unpacked body, which is empty unless the status is 2xx. Whoever gets the download closes it."""
    is_whole: bool
    seconds: float
    trusted: bool
    """Whether what it names may be at a private address: the user gave its address, and no public server took part."""

    def read(self) -> bytes:
        """Gives the body, and closes the file."""
        with self.file:
            self.file.seek(0)
            return self.file.read()

    @property
    def content_type(self) -> str | None:
        value: str | None = self.headers.get("Content-Type")
        return value

    @property
    def charset(self) -> str | None:
        message = Message()
        message["Content-Type"] = self.content_type or ""
        return message.get_content_charset()

    @property
    def retry_after(self) -> float | None:
        return parse_retry_after(self.headers.get("Retry-After"), self.headers.get("Date"))
