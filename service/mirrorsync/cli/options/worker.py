"""The flags that `fetch` and `watch` share."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from mirrorsync.cli.options.common import parsed
from mirrorsync.cli.options.web import web_options
from mirrorsync.cli.output import CommandError
from mirrorsync.units import parse_duration
from mirrorsync.web.rendering.browser import NoBrowser, find_chromium

if TYPE_CHECKING:
    from mirrorsync.fetcher.options import FetchOptions

_SIZE = re.compile(r"\s*(\d{1,12}(?:\.\d+)?)\s*(?:([kmg])(i)?)?b?\s*", re.ASCII | re.IGNORECASE)
_LIMITS = "Downloads"

Format = Annotated[
    Literal["html", "markdown", "text"] | None,
    typer.Option("--as", help="The form of the copies. The folder remembers it.", show_default="html"),
]
Delete = Annotated[bool, typer.Option("--delete", help="Delete the copy of a page that is gone or removed.")]
Once = Annotated[bool, typer.Option("--once", help="Fetch what is due, and exit.")]
Render = Annotated[bool, typer.Option("--render", help="Run each page's scripts in Chromium. Needs the extra render.")]
Concurrency = Annotated[int, typer.Option(min=1, max=1000, help="The most downloads at once.", rich_help_panel=_LIMITS)]
Timeout = Annotated[
    str, typer.Option(metavar="DURATION", help="For one page, with its redirects.", rich_help_panel=_LIMITS)
]
MaxSize = Annotated[str, typer.Option(metavar="SIZE", help="The largest page, unpacked.", rich_help_panel=_LIMITS)]
MaxRedirects = Annotated[
    int, typer.Option(min=0, max=30, help="The most redirects for one page.", rich_help_panel=_LIMITS)
]
AllowPrivate = Annotated[
    bool,
    typer.Option(
        "--allow-private", help="Also fetch from loopback, private and link-local addresses.", rich_help_panel=_LIMITS
    ),
]


def fetch_options(given: Mapping[str, Any]) -> "FetchOptions":
    """The worker's options from a command's parameters, by their names."""
    from mirrorsync.fetcher.options import FetchOptions

    out, web_config = (Path(given[name]) if given[name] else None for name in ("out", "web_config"))
    seconds = parsed("--timeout", given["timeout"], parse_duration)
    if seconds <= 0:
        raise CommandError("--timeout must be above 0, such as 30s")
    if out and out.exists() and not out.is_dir():
        raise CommandError(f"--out must name a folder, and {out} is a file")
    if given["render"]:
        try:
            find_chromium()
        except NoBrowser as error:
            raise CommandError(str(error)) from None
    web = web_options(
        given["user_agent"], given["header"], given["password"], given["proxy"], web_config, given["allow_private"]
    )
    return FetchOptions(
        user_agent=web.user_agent,
        host_headers=web.host_headers,
        proxy=web.proxy,
        guard=web.guard,
        out=out,
        timeout=seconds,
        max_size=parsed("--max-size", given["max_size"], _parse_size),
        **{name: given[name] for name in ("format", "delete", "once", "render", "concurrency", "max_redirects")},
    )


def _parse_size(text: str) -> int:
    match = _SIZE.fullmatch(text)
    size = match and int(float(match[1]) * (1024 if match[3] else 1000) ** " kmg".index((match[2] or " ").lower()))
    if not size:
        raise ValueError('must be a number of bytes above 0, or a size such as "500kB" or "10MiB"')
    return size
