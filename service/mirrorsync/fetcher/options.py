"""What a user can tell the worker."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from mirrorsync.web.options import WebOptions

Format: TypeAlias = Literal["html", "markdown", "text"]


@dataclass(frozen=True, kw_only=True)
class FetchOptions(WebOptions):
    out: Path | None = None
    format: Format | None = None
    """None means the format that the folder was last given, or else "html"."""
    delete: bool = False
    once: bool = False
    render: bool = False
