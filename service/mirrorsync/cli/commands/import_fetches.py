"""`mirrorsync import`: starts a crawl from an old crawler's log."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Annotated

import typer

from mirrorsync.cli.commands.crawls import find_crawl, set_budget, warn
from mirrorsync.cli.options import files
from mirrorsync.cli.options.common import PATIENT_RETRIES, AsJson, CrawlName, Server, Token, connect, parsed
from mirrorsync.cli.output import CommandError, safe, say, show_json
from mirrorsync.client import PastFetch
from mirrorsync.units import format_time, parse_rate, parse_time

_CLOCK_SLACK = 240.0  # Within what the service allows.


def import_fetches(
    crawl: CrawlName,
    logs: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="CSV, TSV, JSON Lines, CDX, CDXJ or WARC, or - for a pipe.")
    ],
    budget: files.NewBudget = None,
    known_only: Annotated[bool, typer.Option("--known-only", help="Add no URLs to the crawl.")] = False,
    include: files.Include = None,
    exclude: files.Exclude = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print each fetch as it was read.")] = False,
    url_column: files.UrlColumn = None,
    time_column: files.TimeColumn = None,
    hash_column: files.HashColumn = None,
    changed_column: files.ChangedColumn = None,
    status_column: files.StatusColumn = None,
    date_order: files.DateOrder = None,
    encoding: files.Encoding = None,
    delimiter: files.Delimiter = None,
    sheet: files.Sheet = None,
    base_url: files.BaseUrl = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Learn from an old crawler's fetches. Give all its files at once, in any order."""
    from mirrorsync.cli.log_import import LogImport
    from mirrorsync.readers import ReadOptions
    from mirrorsync.readers.fetch_logs import LogColumns

    rate = None if budget is None else parsed("--budget", budget, parse_rate)
    log = LogImport(
        logs,
        ReadOptions(date_order=date_order, encoding=encoding, delimiter=delimiter, sheet=sheet, base_url=base_url),
        LogColumns(url_column, time_column, hash_column, changed_column, status_column),
        files.url_filter(include, exclude),
        shows_progress=not dry_run,
    )
    if dry_run:
        _print(log.fetches(math.inf), as_json)
        return
    with connect(server, token) as client:
        if found := find_crawl(client, crawl):
            client.import_fetches(crawl, [])  # A token that may not import is refused before the long read.
        elif rate is None:
            raise CommandError(f"there is no crawl {crawl}; to create it, add a budget such as --budget 2000/day")
        client.retries = PATIENT_RETRIES

        def fetches() -> Iterator[PastFetch]:
            yield from log.fetches((parse_time(found["now"]) if found else time.time()) + _CLOCK_SLACK)
            set_budget(client, crawl, rate, is_new=found is None)  # Only now, so that a refusal leaves no crawl.

        with closing(log):
            answer = client.import_fetches(crawl, fetches(), known_only=known_only, on_progress=log.advance)
        for rejection in answer["rejected"]:
            say(rejection["message"])
        if as_json:
            show_json({**answer, "skipped": log.counts["skipped"], "unwanted": log.counts["unwanted"]})
        else:
            print("\n".join(map(safe, log.summary(crawl, answer, client.forecast(crawl), known_only))))
        warn(client.get_crawl(crawl))


def _print(fetches: Iterator[PastFetch], as_json: bool) -> None:
    for fetch in fetches:
        fetch = fetch._replace(fetched_at=format_time(parse_time(fetch.fetched_at)))
        if as_json:
            show_json(fetch._asdict())
        else:
            sys.stdout.write("\t".join(map(safe, fetch)) + "\n")
