"""What a user can tell the downloader."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from mirrorsync import __version__
from mirrorsync.web.guard import Guard

USER_AGENT = f"MirrorSync/{__version__}"


@dataclass(frozen=True, kw_only=True)
class WebOptions:
    user_agent: str = USER_AGENT
    host_headers: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False)
    """Headers for "HOST", or for "https://HOST" alone. Their names are in lower case, and their values are secrets."""
    proxy: str | None = field(default=None, repr=False)
    guard: Guard = field(default_factory=Guard)
    concurrency: int = 32
    timeout: float = 30.0
    """Seconds for one fetch with its redirects. Waiting for a host does not count."""
    max_silence: float | None = None
    """Seconds without a byte after which a request is given up, for use with a long `timeout`."""
    max_size: int = 10 * 2**20
    max_redirects: int = 5
    max_retry_after: float = 10.0
    """The longest Retry-After that a fetch waits out. A longer one fails the fetch."""
    robots: Literal["obey", "pace"] = "obey"
    """With "pace", robots.txt forbids nothing, and is read for its Crawl-delay before a host's second fetch."""

    def headers_for(self, origin: str) -> Mapping[str, str]:
        """The user's headers for an origin such as "https://example.org"."""
        return {**self.host_headers.get(origin.partition("://")[2], {}), **self.host_headers.get(origin, {})}

    def agent_for(self, origin: str) -> str:
        return self.headers_for(origin).get("user-agent", self.user_agent)
