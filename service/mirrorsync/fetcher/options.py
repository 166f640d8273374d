"""What a user can tell the worker."""

from dataclasses import dataclass, field
from pathlib import Path

from mirrorsync import __version__
from mirrorsync.fetcher.guard import Guard

USER_AGENT = f"MirrorSync/{__version__}"


@dataclass(frozen=True, kw_only=True)
class FetchOptions:
    out: Path | None = None
    once: bool = False
    concurrency: int = 32
    timeout: float = 30.0
    max_size: int = 10 * 2**20
    max_redirects: int = 5
    user_agent: str = USER_AGENT
    guard: Guard = field(default_factory=Guard)
