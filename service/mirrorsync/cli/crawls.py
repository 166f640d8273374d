"""`mirrorsync crawls`: create, list, set and delete."""

import math
import sys
from contextlib import suppress
from typing import Annotated, Any

import typer

from mirrorsync.cli.options import AsJson, CrawlName, Server, Token, connect
from mirrorsync.cli.output import CommandError, count, relative, say, show_json, show_table
from mirrorsync.client import Client, ServiceError
from mirrorsync.client.shapes import Crawl, Settings
from mirrorsync.units import say_duration, say_rate

app = typer.Typer(no_args_is_help=True, help="Create, list, change and delete crawls.")

_AUTOMATIC = "auto"


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Settings")


def find_crawl(client: Client, name: str) -> Crawl | None:
    try:
        return client.get_crawl(name)
    except ServiceError as error:
        if error.code == "unknown_crawl":
            return None
        raise


def warn(crawl: Crawl) -> None:
    for warning in crawl["warnings"]:
        say(f"Warning: {warning}")


@app.command("create", help="Create a crawl. It needs --budget.")
@app.command("set", help='Change the given settings of a crawl. "auto" returns one to its default.')
def configure(
    context: typer.Context,
    crawl: CrawlName,
    budget: Annotated[str | None, _flag("RATE", "Fetches in all, such as 2000/day.")] = None,
    min_interval: Annotated[str | None, _flag("DURATION", "The least time between a URL's syncs.")] = None,
    max_interval: Annotated[str | None, _flag("DURATION", "The most time between a URL's syncs.")] = None,
    host_delay: Annotated[str | None, _flag("DURATION", "The least time between fetches on a host.")] = None,
    host_concurrency: Annotated[str | None, _flag("N", "The most fetches at once on a host.")] = None,
    burst: Annotated[str | None, _flag("N", "The most fetches that unspent budget saves up.")] = None,
    lease_duration: Annotated[str | None, _flag("DURATION", "How long a worker may hold a play.")] = None,
    retention: Annotated[str | None, _flag("DURATION", "How long observations are kept.")] = None,
    update_every: Annotated[str | None, _flag("DURATION", "How often the rates are learned anew.")] = None,
    learner: Annotated[str | None, _flag("NAME", "async-mirror-sync, async-psgd-sync or uniform.")] = None,
    gradient: Annotated[str | None, _flag("NAME", "fitted or probe.")] = None,
    probe_probability: Annotated[str | None, _flag("NUMBER", "The chance of a probe in an interval.")] = None,
    learning_rate: Annotated[str | None, _flag("NUMBER", "The size of the learner's steps.")] = None,
    max_cost: Annotated[str | None, _flag("NUMBER", "The largest cost of an observation.")] = None,
    seed: Annotated[int | None, _flag("N", "Makes the plays repeatable. Fixed at creation.")] = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    given = {name: value for name, value in context.params.items() if name in Settings.__annotations__}
    settings: dict[str, Any] = {name: _setting(value) for name, value in given.items() if value is not None}
    is_new = context.info_name == "create"
    if is_new and budget is None:
        raise CommandError("a new crawl needs a budget; add one such as --budget 2000/day")
    if not settings:
        raise CommandError("no setting was given; name one, such as --budget 2000/day")
    with connect(server, token) as client:
        if is_new and find_crawl(client, crawl):
            raise CommandError(f"the crawl {crawl} exists; change it with `mirrorsync crawls set {crawl}`")
        answer = (client.put_crawl if is_new else client.change_crawl)(crawl, **settings)
    if as_json:
        show_json(answer)
    else:
        print(f"{'Created' if is_new else 'Changed'} {crawl}: {describe(answer)}.")
        warn(answer)


def _setting(value: object) -> object:
    if value == _AUTOMATIC:
        return None
    with suppress(ValueError):
        if isinstance(value, str) and math.isfinite(float(value)):
            return int(value) if value.isdecimal() else float(value)
    return value


def describe(crawl: Crawl) -> str:
    shortest, longest = say_duration(crawl["min_interval"]), say_duration(crawl["max_interval"])
    gap = f"{say_duration(crawl['host_delay'])} apart on a host" if crawl["host_delay"] else "no limits on hosts"
    return f"{say_rate(crawl['budget'])}, each URL every {shortest} to {longest}, {gap}"


@app.command("list")
def list_crawls(as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """List the crawls."""
    with connect(server, token) as client:
        crawls = list(client.crawls())
    if as_json:
        show_json(crawls)
    elif not crawls:
        say("There is no crawl yet. Make one with `mirrorsync add CRAWL SOURCE --budget 2000/day`.")
    else:
        show_table(("CRAWL", "URLS", "BUDGET", "LAST REPORT", "WARNINGS"), map(_row, crawls))


def _row(crawl: Crawl) -> tuple[object, ...]:
    reported = relative(crawl["last_report_at"], crawl["now"])
    return crawl["name"], f"{crawl['url_count']:,}", say_rate(crawl["budget"]), reported, len(crawl["warnings"])


@app.command()
def delete(
    crawl: CrawlName,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Delete a crawl, with its URLs and all that it learned."""
    with connect(server, token) as client:
        if not yes:
            what = f"{crawl} and its {count(client.get_crawl(crawl)['url_count'], 'URL')}"
            if not sys.stdin.isatty():
                raise CommandError(f"this would delete {what} for good; add --yes to do so")
            typer.confirm(f"Delete {what} for good?", abort=True, err=True)
        client.delete_crawl(crawl)
    if as_json:
        show_json({"deleted": True})
    else:
        print(f"Deleted {crawl}.")
