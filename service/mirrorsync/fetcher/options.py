"""What a user can tell the worker."""

from dataclasses import dataclass
from pathlib import Path

from mirrorsync.web.options import WebOptions


@dataclass(frozen=True, kw_only=True)
class FetchOptions(WebOptions):
    out: Path | None = None
    once: bool = False
