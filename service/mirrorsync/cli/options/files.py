"""The flags that say how files are read, and which of their URLs are taken."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from mirrorsync.cli.output import CommandError
from mirrorsync.patterns import matches_any


def reading_option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Reading")


def _column(text: str) -> Any:
    return reading_option(text, metavar="COLUMN")


def _pattern(text: str) -> Any:
    return typer.Option(metavar="PATTERN", help=f"{text}, where * is any text. May be repeated.")


NewBudget = Annotated[
    str | None, typer.Option(metavar="RATE", help="Create the crawl, or change its budget: 2000/day.")
]
Include = Annotated[list[str] | None, _pattern("Take only the URLs that match")]
Exclude = Annotated[list[str] | None, _pattern("Leave out the URLs that match")]

UrlColumn = Annotated[str | None, _column("A header, a JSON key or a number from 1.")]
TimeColumn = Annotated[str | None, _column("The same, for the time of a fetch.")]
HashColumn = Annotated[str | None, _column('The same, for its hash, or "none".')]
ChangedColumn = Annotated[str | None, _column('The same, for whether it found a change, or "none".')]
StatusColumn = Annotated[str | None, _column('The same, for its HTTP status, or "none".')]
DateOrder = Annotated[str | None, reading_option("dmy or mdy, for dates like 01/02/2026.", metavar="ORDER")]
Encoding = Annotated[str | None, reading_option("Such as cp1252.", metavar="NAME")]
Delimiter = Annotated[str | None, reading_option('One character, or "tab".', metavar="CHARACTER")]
Sheet = Annotated[str | None, reading_option("A worksheet's name, or its number from 1.", metavar="NAME")]
BaseUrl = Annotated[str | None, reading_option("What relative addresses count from.", metavar="URL")]


def url_filter(include: list[str] | None, exclude: list[str] | None) -> Callable[[str], bool] | None:
    """Says whether a URL is wanted. None if all are."""
    wanted, unwanted = include or [], exclude or []
    for name, patterns in (("include", wanted), ("exclude", unwanted)):
        for pattern in patterns:
            if pattern and not pattern.startswith(("*", "http")):
                raise CommandError(f"--{name} is matched against the whole URL; write it like '*{pattern.strip('*')}*'")
    if not (wanted or unwanted):
        return None
    return lambda url: (not any(wanted) or matches_any(wanted, url)) and not matches_any(unwanted, url)
