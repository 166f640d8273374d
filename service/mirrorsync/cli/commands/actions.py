"""`mirrorsync sync-now`, `pause`, `resume` and `remove`: act on the URLs that the user names, or on a host."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated, NamedTuple, cast

import typer

from mirrorsync.cli.options.common import AsJson, CrawlName, Server, Token, connect
from mirrorsync.cli.output import CommandError, progress, say, show_result
from mirrorsync.client import Client
from mirrorsync.client.calls import MAX_BATCH
from mirrorsync.client.shapes import HostChange, Rejection, UrlChange
from mirrorsync.units import say_count

_HELP = "URLs, or files that list them. - is standard input."
NamedUrls = Annotated[list[str] | None, typer.Argument(metavar="[URL]...", help=_HELP, show_default=False)]
WholeHost = Annotated[str | None, typer.Option(help="Act on this whole host, in place of URLs.")]


class _Outcome(NamedTuple):
    done: int
    missing: int
    rejected: int
    has_failed: bool


def _command(change: HostChange, verb: str, summary: str) -> Callable[..., None]:
    """Make the command that applies one change to URLs or to a host."""

    def command(
        crawl: CrawlName,
        given: NamedUrls = None,
        host: WholeHost = None,
        as_json: AsJson = False,
        server: Server = None,
        token: Token = None,
    ) -> None:
        with connect(server, token) as client:
            _change(client, crawl, given, host, change, verb, as_json)

    command.__doc__ = summary
    return command


CHANGES = {
    "sync-now": _command({"sync_now": True}, "made due", "Make URLs due at once, within the budget and hosts' limits."),
    "pause": _command({"paused": True}, "paused", "Stop fetching URLs or a host. What was learned about them stays."),
    "resume": _command({"paused": False}, "resumed", "Fetch paused URLs or a paused host again."),
}


def remove(
    crawl: CrawlName,
    given: Annotated[list[str], typer.Argument(metavar="URL...", help=_HELP)],
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Remove URLs from a crawl, with what was learned about them."""

    def send(batch: list[str]) -> tuple[int, list[Rejection]]:
        answer = client.remove_urls(crawl, batch)
        return answer["removed"], answer["rejected"]

    with connect(server, token) as client:
        outcome = _in_batches(crawl, given, send)
    _show(crawl, outcome, "removed", "removed", as_json)
    raise typer.Exit(int(outcome.has_failed))


def _change(
    client: Client, crawl: str, given: list[str] | None, host: str | None, change: HostChange, verb: str, as_json: bool
) -> None:
    if bool(given) == bool(host):
        raise CommandError("name either some URLs or one --host, such as --host example.org")
    if host:
        changed = client.change_host(crawl, host.split("/")[2] if "://" in host else host, **change)
        summary = f"{crawl}: {changed['host']} {verb}, with its {say_count(changed['url_count'], 'URL')}."
        show_result(changed, summary, as_json)
        if changed["paused"] and "paused" not in change:
            say(f"The host is paused. To have it fetched, run `mirrorsync resume {crawl} --host {changed['host']}`.")
        return

    def send(batch: list[str]) -> tuple[int, list[Rejection]]:
        answer = client.change_urls(crawl, [cast(UrlChange, {"url": url, **change}) for url in batch])
        return answer["changed"], answer["rejected"]

    outcome = _in_batches(crawl, given or [], send)
    _show(crawl, outcome, "changed", verb, as_json)
    raise typer.Exit(int(outcome.has_failed or outcome.missing > 0))


def _in_batches(crawl: str, given: list[str], send: Callable[[list[str]], tuple[int, list[Rejection]]]) -> _Outcome:
    """Send the URLs that the arguments name. An address is a URL itself, and is never read as a source."""
    from mirrorsync.cli.importing import Import
    from mirrorsync.readers import ReadOptions

    files = [name for name in given if "://" not in name and (name == "-" or Path(name).exists())]
    reading = Import(files, ReadOptions(follow=False))

    def listed() -> Iterator[str]:
        yield from (name for name in given if name not in files)
        yield from (entry.url for entry in reading.entries())

    done = missing = rejected = 0
    named = listed()
    with progress("URLs sent:") as advance:
        while batch := list(islice(named, MAX_BATCH)):
            accepted, rejections = send(batch)
            done += accepted
            for rejection in rejections:
                if rejection["code"] == "unknown_url":
                    missing += 1
                else:
                    rejected += 1
                    say(f"Error: {batch[rejection['index']]} is neither a file nor a URL: {rejection['message']}")
            advance(len(batch))
    if reading.has_failed:
        say(f"For a reader's flags, pipe `mirrorsync add {crawl} FILE --dry-run FLAGS` here, and give - as FILE.")
    return _Outcome(done, missing, rejected, reading.has_failed or rejected > 0)


def _show(crawl: str, outcome: _Outcome, key: str, verb: str, as_json: bool) -> None:
    counts = {key: outcome.done, "missing": outcome.missing, "rejected": outcome.rejected}
    missing = f", {outcome.missing:,} not there" if outcome.missing else ""
    show_result(counts, f"{crawl}: {say_count(outcome.done, 'URL')} {verb}{missing}.", as_json)
