"""`mirrorsync crawls`: creates, lists, changes and deletes crawls."""

import sys
from typing import Annotated

import typer

from mirrorsync.cli.options import settings as flags
from mirrorsync.cli.options.common import AsJson, CrawlName, Server, Token, connect
from mirrorsync.cli.output import CommandError, relative, say, show_json, show_table
from mirrorsync.client import Client, ServiceError
from mirrorsync.client.shapes import Crawl
from mirrorsync.units import say_count, say_duration, say_rate

app = typer.Typer(no_args_is_help=True, help="Create, list, change and delete crawls.")


def find_crawl(client: Client, name: str) -> Crawl | None:
    try:
        return client.get_crawl(name)
    except ServiceError as error:
        if error.code == "unknown_crawl":
            return None
        raise


def set_budget(client: Client, name: str, budget: float | None, *, is_new: bool) -> None:
    """Create the crawl with this budget, or change its budget. Without one, nothing happens."""
    if budget:
        crawl = (client.put_crawl if is_new else client.change_crawl)(name, budget=budget)
        say(f"{'Created' if is_new else 'Changed'} {name}, with a budget of {say_rate(budget)}.")
        if "older_tokens" in crawl.get("warning_codes", ()):  # Only this answer has it.
            warn(crawl)


def warn(crawl: Crawl) -> None:
    for warning in crawl["warnings"]:
        say(f"Warning: {warning}")


@app.command("create", help="Create a crawl. It needs --budget.")
@app.command("set", help='Change the given settings of a crawl. "auto" returns one to its default.')
def configure(
    context: typer.Context,
    crawl: CrawlName,
    budget: flags.Budget = None,
    min_interval: flags.MinInterval = None,
    max_interval: flags.MaxInterval = None,
    host_delay: flags.HostDelay = None,
    host_concurrency: flags.HostConcurrency = None,
    burst: flags.Burst = None,
    follow: flags.Follow = None,
    exclude: flags.Exclude = None,
    depth: flags.Depth = None,
    max_urls: flags.MaxUrls = None,
    lease_duration: flags.LeaseDuration = None,
    retention: flags.Retention = None,
    update_every: flags.UpdateEvery = None,
    learner: flags.Learner = None,
    gradient: flags.Gradient = None,
    probe_probability: flags.ProbeProbability = None,
    learning_rate: flags.LearningRate = None,
    max_cost: flags.MaxCost = None,
    seed: flags.Seed = None,
    partitions: flags.Partitions = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    settings = flags.given_settings(context.params)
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
    revoke_tokens: Annotated[
        bool, typer.Option("--revoke-tokens", help="Also revoke its tokens, which would open a new crawl of its name.")
    ] = False,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Delete a crawl, with its URLs and all that it learned."""
    with connect(server, token) as client:
        if not yes:
            what = f"{crawl} and its {say_count(client.get_crawl(crawl)['url_count'], 'URL')}"
            if not sys.stdin.isatty():
                raise CommandError(f"this would delete {what} for good; add --yes to do so")
            typer.confirm(f"Delete {what} for good?", abort=True, err=True)
        client.delete_crawl(crawl, revoke_tokens=revoke_tokens)
    if as_json:
        show_json({"deleted": True})
    else:
        print(f"Deleted {crawl}.")
