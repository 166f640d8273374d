"""`mirrorsync urls`, `history` and `remove`."""

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from mirrorsync.cli.options import AsJson, CrawlName, Host, Limit, PageUrl, Server, State, Token, connect
from mirrorsync.cli.output import CommandError, count, moment, progress, relative, say, show_json, show_table
from mirrorsync.client.calls import MAX_BATCH
from mirrorsync.client.shapes import Url
from mirrorsync.units import say_duration


def show_urls(rows: Iterable[Url], now: str) -> None:
    def cells(row: Url) -> tuple[object, ...]:
        every = say_duration(1 / row["rate"]) if row["rate"] else None
        return row["state"], every, relative(row["last_sync_at"], now), relative(row["next_sync_at"], now), row["url"]

    show_table(("STATE", "EVERY", "LAST SYNC", "NEXT SYNC", "URL"), map(cells, rows))


def urls(
    crawl: CrawlName,
    state: State = None,
    host: Host = None,
    search: Annotated[str | None, typer.Option(help="Only URLs that hold this text.")] = None,
    limit: Limit = 50,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """List a crawl's URLs, with how often each is fetched."""
    with connect(server, token) as client:
        found = client.urls(crawl, state=state, host=host, search=search, page_size=min(limit + 1, MAX_BATCH))
        rows = list(islice(found, min(limit, sys.maxsize)))
        if as_json:
            show_json(rows)
        elif rows:
            show_urls(rows, client.get_crawl(crawl)["now"])
        else:
            say("No URL matches.")
        if next(found, None):
            say(f"There are more. Raise --limit, or run `mirrorsync export {crawl}`.")


def history(
    crawl: CrawlName,
    url: PageUrl,
    limit: Limit = 50,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Show what the fetches of one URL found, newest first."""
    with connect(server, token) as client:
        row = next(client.urls(crawl, url=url), None)
        if row is None:
            raise CommandError(f"{crawl} does not hold {url}; look for it with `mirrorsync urls {crawl} --search TEXT`")
        found = client.observations(crawl, url=url, order="newest", page_size=min(limit, MAX_BATCH))
        samples = list(islice(found, min(limit, sys.maxsize)))
        if as_json:
            show_json(samples)
            return
        show_urls([row], client.get_crawl(crawl)["now"])
    print()
    if not samples:
        print("It has not been fetched yet.")
        return
    show_table(
        ("TIME (UTC)", "MODE", "STATUS", "COST", "ERROR"),
        (
            (moment(seen["observed_at"]), seen["mode"], seen["status"], _cost(seen["cost"]), seen["error"])
            for seen in samples
        ),
    )


def _cost(cost: float | None) -> str | None:
    return None if cost is None else f"{cost:.3g}"


def remove(
    crawl: CrawlName,
    given: Annotated[
        list[str], typer.Argument(metavar="URL...", help="URLs, or files that list them. - is standard input.")
    ],
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Remove URLs from a crawl, with what was learned about them."""
    from mirrorsync.cli.importing import Pass
    from mirrorsync.sources import ReadOptions

    # An address here is the URL to remove, and is never read as a source.
    files = [name for name in given if "://" not in name and (name == "-" or Path(name).exists())]
    reading = Pass(files, ReadOptions(follow=False))

    def listed() -> Iterator[str]:
        yield from (name for name in given if name not in files)
        yield from (entry.url for entry in reading.entries())

    counts, named = {"removed": 0, "missing": 0, "rejected": 0}, listed()
    with connect(server, token) as client, progress("URLs sent:") as advance:
        while batch := list(islice(named, MAX_BATCH)):
            answer = client.remove_urls(crawl, batch)
            counts["removed"] += answer["removed"]
            for rejection in answer["rejected"]:
                if rejection["code"] == "unknown_url":
                    counts["missing"] += 1
                    continue
                counts["rejected"] += 1
                say(f"Error: {batch[rejection['index']]} is neither a file nor a URL: {rejection['message']}")
            advance(len(batch))
    if reading.has_failed:
        say(f"For a reader's flags, run `mirrorsync add {crawl} FILE --dry-run FLAGS | mirrorsync remove {crawl} -`.")
    if as_json:
        show_json(counts)
    else:
        missing = f", {counts['missing']:,} not there" if counts["missing"] else ""
        print(f"{crawl}: {count(counts['removed'], 'URL')} removed{missing}.")
    raise typer.Exit(int(reading.has_failed or counts["rejected"] > 0))
