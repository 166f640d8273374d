"""`mirrorsync add`: adds URLs from files, standard input or addresses."""

import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mirrorsync.cli.commands.crawls import find_crawl, set_budget, warn
from mirrorsync.cli.commands.sources import find_all, keep_sources
from mirrorsync.cli.options import files
from mirrorsync.cli.options.common import PATIENT_RETRIES, AsJson, CrawlName, Server, Token, connect, parsed
from mirrorsync.cli.options.files import reading_option
from mirrorsync.cli.options.web import Headers, Passwords, Proxy, UserAgent, WebConfig, web_options
from mirrorsync.cli.output import CommandError, progress, say, show_json, show_result
from mirrorsync.cli.pruning import ListedUrls, scratch_file
from mirrorsync.client import Client, MirrorSyncError
from mirrorsync.units import DAY, parse_duration, parse_rate, say_count, say_duration

if TYPE_CHECKING:
    from mirrorsync.cli.importing import Import

_AFTER_FAILURE = 900.0  # A daily read that failed is not left for a whole day.
_MAX_HOST_DELAY = 3600.0
_READER_FLAGS = (
    "no_follow priority format url_column importance_column date_column date_order encoding delimiter decimal sheet "
    "base_url"
)


def add(
    context: typer.Context,
    crawl: CrawlName,
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="A list, table, sitemap, feed or site: a path, an address or -."),
    ],
    budget: files.NewBudget = None,
    keep: Annotated[bool, typer.Option("--keep", help="Have the workers read these addresses from now on.")] = False,
    every: Annotated[str | None, typer.Option(metavar="DURATION", help="Keep reading the sources: 1d.")] = None,
    prune: Annotated[
        bool | None, typer.Option("--prune/--no-prune", help="Remove each URL that none of these sources lists.")
    ] = None,
    confirm_prune: Annotated[
        bool, typer.Option("--confirm-prune", help="Prune even if that removes much of the crawl.")
    ] = False,
    include: files.Include = None,
    exclude: files.Exclude = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print each URL and its importance.")] = False,
    no_follow: Annotated[bool, reading_option("List child sitemaps, and do not fetch them.", "--no-follow")] = False,
    priority: Annotated[bool, reading_option("Take a sitemap's priority as the importance.", "--priority")] = False,
    format: Annotated[
        str | None, reading_option("list, csv, tsv, xlsx, json, jsonl, xml, robots or markdown.", metavar="NAME")
    ] = None,
    url_column: files.UrlColumn = None,
    importance_column: Annotated[str | None, reading_option('The same, or "none".', metavar="COLUMN")] = None,
    date_column: Annotated[
        str | None, reading_option("The same, for when a page last changed.", metavar="COLUMN")
    ] = None,
    date_order: files.DateOrder = None,
    encoding: files.Encoding = None,
    delimiter: files.Delimiter = None,
    decimal: Annotated[str | None, reading_option('The decimal mark: "." or ",".', metavar="CHARACTER")] = None,
    sheet: files.Sheet = None,
    base_url: files.BaseUrl = None,
    allow_private: Annotated[
        bool, reading_option("Let a source lead to private addresses.", "--allow-private")
    ] = False,
    host_delay: Annotated[
        str | None,
        reading_option("Between this command's requests to a host. By default the crawl's.", metavar="DURATION"),
    ] = None,
    user_agent: UserAgent = None,
    header: Headers = None,
    password: Passwords = None,
    proxy: Proxy = None,
    web_config: WebConfig = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Add URLs to a crawl. A bad row is named, and the others are kept."""
    from mirrorsync.cli.importing import Import
    from mirrorsync.readers import ReadOptions

    rate = None if budget is None else parsed("--budget", budget, parse_rate)
    period = None if every is None else parsed("--every", every, parse_duration)
    delay = None if host_delay is None else min(parsed("--host-delay", host_delay, parse_duration), _MAX_HOST_DELAY)
    _check_flags(context.params, period)
    access = (user_agent, header, password, proxy, web_config)
    options = ReadOptions(
        **{name: context.params[name] for name in _READER_FLAGS.split() if name != "no_follow"},
        follow=not no_follow,
        allow_private=allow_private,
        host_delay=1.0 if delay is None else delay,
        web=web_options(*access, allow_private) if any(access) else None,
    )
    is_wanted = files.url_filter(include, exclude)
    if dry_run and keep:
        for source in find_all(sources, options):
            show_result(source, source["url"], as_json)
        return
    if dry_run:
        raise typer.Exit(_print(Import(sources, options, is_wanted), as_json))
    with connect(server, token) as client:
        found = find_crawl(client, crawl)
        if found is None and rate is None:
            raise CommandError(f"there is no crawl {crawl}; to create it, add a budget such as --budget 2000/day")
        if found and delay is None:
            options = replace(options, host_delay=min(found["host_delay"], _MAX_HOST_DELAY))
        client.retries = PATIENT_RETRIES
        prepare = partial(set_budget, client, crawl, rate, is_new=found is None)
        if keep:
            kept = find_all(sources, options)
            prepare()
            keep_sources(client, crawl, kept, {"prune": prune, "include": include, "exclude": exclude}, as_json)
            return
        target, latest = _Target(client, crawl, bool(prune), as_json), Import(sources, options, is_wanted)
        target.send(latest, prepare, confirm_prune)
        # A first read that gives nothing is most likely a typing mistake, so it ends the command.
        if not period or not latest.counts["read"]:
            raise typer.Exit(int(latest.has_failed))
        target.repeat(partial(Import, sources, options, is_wanted), period, latest.has_failed)


def _check_flags(flags: dict[str, Any], period: float | None) -> None:
    if period is not None and not 1 <= period <= 366 * DAY:
        raise CommandError("--every must be from a second to a year, such as 1d")
    if period and "-" in flags["sources"]:
        raise CommandError("--every cannot read standard input again; give it a file or an address")
    if flags["dry_run"] and (period or flags["prune"]):
        raise CommandError("--dry-run only prints what one read finds; leave out --every and --prune")
    if flags["prune"] and flags["no_follow"]:
        raise CommandError("--prune would remove the pages that --no-follow leaves unread; leave one out")
    if flags["confirm_prune"] and not flags["prune"]:
        raise CommandError("--confirm-prune goes with --prune; for a kept source, give it to `mirrorsync sources`")
    unusable = [name for name in ("every", "confirm_prune", *_READER_FLAGS.split()) if flags[name]]
    if flags["keep"] and unusable:
        flag = unusable[0].replace("_", "-")
        raise CommandError(f"--keep leaves the reading to the workers, which do not take --{flag}; leave one out")


def _print(reading: "Import", as_json: bool) -> int:
    """Print what a read finds, and give the exit status."""
    with progress("URLs read:", shown=not sys.stdout.isatty()) as advance:
        for number, entry in enumerate(reading.entries(), 1):
            if as_json:
                show_json({"url": entry.url, "importance": 1, **entry.as_item()})
            else:
                sys.stdout.write(f"{entry.url}\t{entry.importance or 1:.15g}\n")
            if number % 1000 == 0:
                advance(1000)
    return int(reading.has_failed)


@dataclass
class _Target:
    """The crawl that reads are sent to."""

    client: Client
    crawl: str
    prune: bool
    as_json: bool

    def send(self, reading: "Import", prepare: Callable[[], None] = lambda: None, confirm_prune: bool = False) -> None:
        """`prepare` is called once a first URL is read, so that an unreadable source leaves no empty crawl behind."""
        entries = reading.entries()
        with scratch_file() if self.prune else nullcontext() as spool:
            listed = None if spool is None else ListedUrls(spool)
            if first := next(entries, None):
                prepare()
                reading.add(self.client, self.crawl, chain([first], entries), listed)
            if listed is not None:
                reading.prune(self.client, self.crawl, listed, confirm_prune)
        counts = reading.counts
        if self.as_json:
            show_json(counts)
        elif first:
            rest = (("existing", "already there"), ("skipped", "skipped"), ("removed", "removed"))
            others = "".join(f", {counts[key]:,} {words}" for key, words in rest if counts[key])
            print(f"{self.crawl}: {say_count(counts['added'], 'URL')} added{others}.", flush=True)
        if first:
            warn(self.client.get_crawl(self.crawl))

    def repeat(self, start_read: Callable[[], "Import"], period: float, has_failed: bool) -> None:
        """Read and send again and again, until the user ends the command."""
        while True:
            wait = min(period, _AFTER_FAILURE) if has_failed else period
            say(f"Reading again in {say_duration(wait)}.")
            time.sleep(wait)
            reading = start_read()
            try:
                self.send(reading)
            except MirrorSyncError as error:
                if not error.is_temporary:
                    raise
                say(f"Error: {error}")
                reading.has_failed = True
            has_failed = reading.has_failed
