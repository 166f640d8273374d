"""The flags that say how sites are reached, which `add`, `fetch` and `watch` share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mirrorsync.cli.output import CommandError

if TYPE_CHECKING:
    from mirrorsync.web.options import WebOptions


def _flag(metavar: str, text: str, envvar: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, envvar=envvar, rich_help_panel="Reaching sites")


UserAgent = Annotated[str | None, _flag("TEXT", "Your crawler's name and contact. robots.txt is read for it.")]
Headers = Annotated[list[str] | None, _flag("'HOST NAME: VALUE'", "A header for one host. May be repeated.")]
Passwords = Annotated[list[str] | None, _flag("'HOST USER:PASSWORD'", "A password for one host. May be repeated.")]
Proxy = Annotated[str | None, _flag("URL", "An HTTP or SOCKS5 proxy for the sites.", "MIRRORSYNC_PROXY")]
WebConfig = Annotated[
    Path | None, _flag("FILE", "A TOML file with the same, which keeps secrets out of view.", "MIRRORSYNC_WEB_CONFIG")
]


def web_options(
    user_agent: str | None,
    header: list[str] | None,
    password: list[str] | None,
    proxy: str | None,
    web_config: Path | None,
    allow_private: bool,
) -> "WebOptions":
    """The downloader's options from the flags, which win over the file. The limits keep their defaults."""
    from mirrorsync.web.access import Access
    from mirrorsync.web.guard import Guard
    from mirrorsync.web.options import WebOptions

    access = Access()
    if web_config:
        _apply(f"--web-config {web_config}:", access.read_file, web_config)
    if user_agent:
        _apply("--user-agent", access.set_user_agent, user_agent)
    if proxy:
        _apply("--proxy", access.set_proxy, proxy)
    for text in header or ():
        _apply("--header", access.add_header, *_parts("--header", text, "X-Api-Key: VALUE"))
    for text in password or ():
        _apply("--password", access.add_password, *_parts("--password", text, "USER:PASSWORD"))
    return WebOptions(
        user_agent=access.user_agent, host_headers=access.host_headers, proxy=access.proxy, guard=Guard(allow_private)
    )


def _parts(flag: str, text: str, example: str) -> tuple[str, ...]:
    match = re.fullmatch(r"\s*(\S*[^\s:])\s+([^:]*):(.*)", text, re.DOTALL)
    if not match:
        raise CommandError(f"{flag} must start with its host, like {flag} 'docs.example.org {example}'")
    return match.groups()


def _apply(flag: str, setter: Callable[..., None], *values: object) -> None:
    try:
        setter(*values)
    except ValueError as error:
        raise CommandError(f"{flag} {error}") from None
