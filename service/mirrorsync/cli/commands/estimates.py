"""`mirrorsync forecast` and `explain`: show what a crawl has learned."""

from typing import Annotated

import typer

from mirrorsync.cli.options.common import AsJson, CrawlName, PageUrl, Server, Token, connect, parsed
from mirrorsync.cli.output import safe, show_json, show_table
from mirrorsync.units import parse_rate, say_rate


def forecast(
    crawl: CrawlName,
    budget: Annotated[str | None, typer.Option(metavar="RATE", help="Forecast this one budget.")] = None,
    freshness: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Find the budget for this freshness: 95% or 0.95.")
    ] = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Show how fresh the copies are expected to be, on this budget and on others."""
    rate = None if budget is None else parsed("--budget", budget, parse_rate)
    share = None if freshness is None else parsed("--freshness", freshness, _parse_share)
    with connect(server, token) as client:
        answer = client.forecast(crawl, budget=rate, freshness=share)
    if as_json:
        show_json(answer)
        return
    if answer["enough_samples"]:
        now, even = _fresh(answer["staleness"]), _fresh(answer["round_robin_staleness"])
        print(f"At {say_rate(answer['budget'])} the copies are expected to be {now} fresh; with round robin, {even}.\n")
        show_table(
            ("BUDGET", "FRESH", "WITH ROUND ROBIN"),
            [
                (say_rate(at["budget"]), _fresh(at["staleness"]), _fresh(at["round_robin_staleness"]))
                for at in answer["curve"]
            ],
        )
    if share and answer["budget_needed"]:
        print(f"\n{share * 100:g}% fresh needs about {say_rate(answer['budget_needed'])}.")
    if answer["note"]:
        print(safe(answer["note"]))


def _parse_share(text: str) -> float:
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = 0.0
    if not 0 < share < 1:
        raise ValueError("must be above 0 and below 1, such as 0.95 or 95%")
    return share


def _fresh(staleness: float | None) -> str | None:
    return None if staleness is None else f"{1 - staleness:.1%}"


def explain(
    crawl: CrawlName, url: PageUrl, as_json: AsJson = False, server: Server = None, token: Token = None
) -> None:
    """Say why a URL is fetched as often as it is."""
    with connect(server, token) as client:
        answer = client.explain(crawl, url)
    if as_json:
        show_json(answer)
        return
    print(safe(answer["url"]), safe(answer["reason"]), sep="\n")
    if answer["stale_probability"] is not None:
        print(f"The chance that its copy is stale now is {answer['stale_probability']:.0%}.")
