"""`mirrorsync status`: how a crawl is doing."""

from itertools import islice
from typing import Annotated

import typer

from mirrorsync.cli.crawls import describe, list_crawls, warn
from mirrorsync.cli.options import AsJson, Server, Token, connect
from mirrorsync.cli.output import relative, say, show_json, show_table
from mirrorsync.cli.urls import show_urls

_SHOWN = 5


def status(
    crawl: Annotated[str | None, typer.Argument(metavar="[CRAWL]", help="Without it, every crawl is listed.")] = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Show how a crawl is doing."""
    if crawl is None:
        list_crawls(as_json, server, token)
        return
    with connect(server, token) as client:
        found = client.get_crawl(crawl)
        if as_json:
            show_json(found)
            return
        now = found["now"]
        facts = {
            "Crawl": found["name"],
            "Budget": describe(found),
            "URLs": f"{found['url_count']:,}, of which {found['active_url_count']:,} share the budget",
            "Leases out": f"{found['leases_out']:,}",
            "Last report": relative(found["last_report_at"], now) or "never",
            "Next update": relative(found["next_update_at"], now),
        }
        show_table((), facts.items())
        lists = {
            "Fetched most often": client.urls(crawl, order="-rate", page_size=_SHOWN),
            "Failing": client.urls(crawl, state="failing", page_size=_SHOWN),
        }
        for title, listed in lists.items():
            if rows := list(islice(listed, _SHOWN)):
                print(f"\n{title}")
                show_urls(rows, now)
    warn(found)
    if found["url_count"] and not (found["last_report_at"] or found["last_lease_at"]):
        say(f"No worker has come yet. Start one with `mirrorsync fetch {crawl} --out pages/`.")
