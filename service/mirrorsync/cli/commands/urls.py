"""`mirrorsync urls` and `history`: list a crawl's URLs, and the fetches of one."""

import sys
from collections.abc import Iterable
from itertools import islice
from typing import Annotated

import typer

from mirrorsync.cli.options.common import AsJson, CrawlName, Host, Limit, PageUrl, Server, State, Token, connect
from mirrorsync.cli.output import CommandError, moment, relative, say, show_json, show_table
from mirrorsync.client import Client
from mirrorsync.client.calls import MAX_BATCH
from mirrorsync.client.shapes import Url
from mirrorsync.units import say_duration


def find_url(client: Client, crawl: str, url: str) -> Url:
    if row := next(client.urls(crawl, url=url), None):
        return row
    raise CommandError(f"{crawl} does not hold {url}; look for it with `mirrorsync urls {crawl} --search TEXT`")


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
        row = find_url(client, crawl, url)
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
