"""`mirrorsync status`: shows how a crawl is doing."""

from itertools import islice
from typing import Annotated

import typer

from mirrorsync.cli.commands.crawls import describe, list_crawls, warn
from mirrorsync.cli.commands.urls import show_urls
from mirrorsync.cli.options.common import AsJson, Server, Token, connect
from mirrorsync.cli.output import relative, say, show_json, show_table
from mirrorsync.client.shapes import Crawl, Forecast
from mirrorsync.units import say_progress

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
            "Fresh": _freshness(client.forecast(crawl, budget=found["budget"]), found),
            "Sources": f"{found['source_count']:,}",
            "Saved": f"{found['saved']:,} of {found['burst']:,.0f} fetches, to catch up when a site is edited",
            "Leases out": f"{found['leases_out']:,}",
            "Last report": relative(found["last_report_at"], now) or "never",
            "Next update": relative(found["next_update_at"], now),
        }
        show_table((), facts.items())
        for edit in found["edits"]:
            noticed = relative(edit["noticed_at"], now)
            progress = say_progress(edit["fetched"], edit["changed"], edit["waiting"])
            print(f"\n{edit['host']} seems to have been edited, as noticed {noticed}. {progress}")
        if rows := list(islice(client.urls(crawl, order="-rate", page_size=_SHOWN), _SHOWN)):
            print("\nFetched most often")
            show_urls(rows, now)
        for state in ("failing", "gone"):
            if rows := list(islice(client.urls(crawl, state=state, page_size=_SHOWN), _SHOWN)):
                print(f"\n{state.title()}")
                cells = ((relative(row["next_sync_at"], now), row["url"], row["last_error"]) for row in rows)
                show_table(("NEXT TRY", "URL", "REASON"), cells)
    warn(found)
    if (found["url_count"] or found["source_count"]) and not (found["last_report_at"] or found["last_lease_at"]):
        say(f"No worker has come yet. Start one with `mirrorsync fetch {crawl} --out pages/`.")


def _freshness(forecast: Forecast, crawl: Crawl) -> str:
    """The expected freshness, which holds only for pages that are fetched on time, beside the number of the others."""
    pages = crawl["pages"]
    others = f"{pages['failing']:,} failing, {pages['overdue']:,} overdue, {pages['new']:,} never fetched"
    others += f", {pages['gone']:,} gone" if pages["gone"] else ""
    if forecast["staleness"] is None:
        return f"not known yet; {others}"
    return f"{min(1 - forecast['staleness'], 0.999):.1%} expected of the pages that are fetched on time; {others}"
