"""`mirrorsync add`: URLs from files, standard input or addresses."""

import sys
import time
from contextlib import nullcontext
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mirrorsync.cli.crawls import find_crawl, warn
from mirrorsync.cli.options import PATIENT_RETRIES, AsJson, CrawlName, Server, Token, connect, parsed
from mirrorsync.cli.output import CommandError, count, progress, say, show_json
from mirrorsync.cli.pruning import Listed, scratch_file
from mirrorsync.client import Client, MirrorSyncError
from mirrorsync.units import DAY, parse_duration, parse_rate, say_duration, say_rate

if TYPE_CHECKING:
    from mirrorsync.cli.importing import Pass

_AFTER_FAILURE = 900.0  # A daily read that failed is not left for a whole day.


def _reading(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Reading")


def add(
    crawl: CrawlName,
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="A list, table, sitemap, feed or site: a path, an address or -."),
    ],
    budget: Annotated[
        str | None, typer.Option(metavar="RATE", help="Create the crawl, or change its budget: 2000/day.")
    ] = None,
    every: Annotated[str | None, typer.Option(metavar="DURATION", help="Keep reading the sources: 1d.")] = None,
    prune: Annotated[bool, typer.Option("--prune", help="Remove each URL that none of these sources lists.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print each URL and its importance.")] = False,
    no_follow: Annotated[bool, _reading("List child sitemaps, and do not fetch them.", "--no-follow")] = False,
    priority: Annotated[bool, _reading("Take a sitemap's priority as the importance.", "--priority")] = False,
    format: Annotated[str | None, _reading("list, csv, tsv, xlsx, json, jsonl, xml or robots.", metavar="NAME")] = None,
    url_column: Annotated[str | None, _reading("A header, a JSON key or a number from 1.", metavar="COLUMN")] = None,
    importance_column: Annotated[str | None, _reading('The same, or "none".', metavar="COLUMN")] = None,
    encoding: Annotated[str | None, _reading("Such as cp1252.", metavar="NAME")] = None,
    delimiter: Annotated[str | None, _reading('One character, or "tab".', metavar="CHARACTER")] = None,
    decimal: Annotated[str | None, _reading('The decimal mark: "." or ",".', metavar="CHARACTER")] = None,
    sheet: Annotated[str | None, _reading("A worksheet's name, or its number from 1.", metavar="NAME")] = None,
    base_url: Annotated[str | None, _reading("What relative addresses count from.", metavar="URL")] = None,
    allow_private: Annotated[bool, _reading("Let a source lead to private addresses.", "--allow-private")] = False,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Add URLs to a crawl. A bad row is named, and the others are kept."""
    from mirrorsync.cli.importing import Pass
    from mirrorsync.sources import ReadOptions

    rate = None if budget is None else parsed("--budget", budget, parse_rate)
    period = None if every is None else parsed("--every", every, parse_duration)
    if period is not None and not 1 <= period <= 366 * DAY:
        raise CommandError("--every must be from a second to a year, such as 1d")
    if period and "-" in sources:
        raise CommandError("--every cannot read standard input again; give it a file or an address")
    if dry_run and (period or prune):
        raise CommandError("--dry-run only prints what one read finds; leave out --every and --prune")
    if prune and no_follow:
        raise CommandError("--prune would remove the pages that --no-follow leaves unread; leave one out")
    options = ReadOptions(
        format=format,
        url_column=url_column,
        importance_column=importance_column,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        sheet=sheet,
        priority=priority,
        follow=not no_follow,
        base_url=base_url,
        allow_private=allow_private,
    )
    latest = Pass(sources, options)
    if dry_run:
        _print(latest, as_json)
        raise typer.Exit(int(latest.has_failed))
    with connect(server, token) as client:
        is_new = find_crawl(client, crawl) is None
        if is_new and rate is None:
            raise CommandError(f"there is no crawl {crawl}; to create it, add a budget such as --budget 2000/day")
        client.retries = PATIENT_RETRIES
        _send(latest, client, crawl, prune, as_json, rate, is_new)
        # A first read that gives nothing is most likely a typing mistake, so it ends the command.
        if not period or not latest.counts["read"]:
            raise typer.Exit(int(latest.has_failed))
        while True:
            wait = min(period, _AFTER_FAILURE) if latest.has_failed else period
            say(f"Reading again in {say_duration(wait)}.")
            time.sleep(wait)
            latest = Pass(sources, options)
            try:
                _send(latest, client, crawl, prune, as_json)
            except MirrorSyncError as error:
                if not error.is_temporary:
                    raise
                say(f"Error: {error}")
                latest.has_failed = True


def _print(reading: "Pass", as_json: bool) -> None:
    with progress("URLs read:", shown=not sys.stdout.isatty()) as advance:
        for number, (url, importance) in enumerate(reading.entries(), 1):
            if as_json:
                show_json({"url": url, "importance": importance or 1})
            else:
                sys.stdout.write(f"{url}\t{importance or 1:.15g}\n")
            if number % 1000 == 0:
                advance(1000)


def _send(
    reading: "Pass",
    client: Client,
    crawl: str,
    prune: bool,
    as_json: bool,
    budget: float | None = None,
    is_new: bool = False,
) -> None:
    entries = reading.entries()
    with scratch_file() if prune else nullcontext() as spool:
        listed = None if spool is None else Listed(spool)
        # A source that cannot be read must not leave an empty crawl behind.
        if first := next(entries, None):
            if budget:
                (client.put_crawl if is_new else client.change_crawl)(crawl, budget=budget)
                say(f"{'Created' if is_new else 'Changed'} {crawl}, with a budget of {say_rate(budget)}.")
            reading.add(client, crawl, chain([first], entries), listed)
        if listed is not None:
            reading.prune(client, crawl, listed)
    counts = reading.counts
    if as_json:
        show_json(counts)
    elif first:
        rest = (("existing", "already there"), ("skipped", "skipped"), ("removed", "removed"))
        others = "".join(f", {counts[key]:,} {words}" for key, words in rest if counts[key])
        print(f"{crawl}: {count(counts['added'], 'URL')} added{others}.", flush=True)
    if first:
        warn(client.get_crawl(crawl))
