"""The flags of `mirrorsync watch`. It takes those of `fetch`, and each setting of `crawls set`."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from mirrorsync.cli.commands import crawls
from mirrorsync.cli.options import rules as rule_flags
from mirrorsync.cli.options import web
from mirrorsync.cli.options import worker as flags
from mirrorsync.cli.options.common import Token
from mirrorsync.cli.options.settings import given_settings
from mirrorsync.cli.receivers import AlertAfter, alert_change
from mirrorsync.client.shapes import Settings

Addresses = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="ADDRESS", help="A site, a folder of docs, a sitemap, a feed or a file of URLs.", show_default=False
    ),
]


def watch(
    context: typer.Context,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Keep the copies here.", show_default=False)],
    addresses: Addresses = None,
    page: Annotated[bool, typer.Option("--page", help="Watch just the pages named.")] = False,
    now: Annotated[bool, typer.Option("--now", help="Fetch every page in this run, due or not.")] = False,
    format: flags.Format = None,
    delete: flags.Delete = False,
    once: flags.Once = False,
    render: flags.Render = False,
    notify: Annotated[
        list[str] | None, typer.Option(metavar="ADDRESS", help="Send the events to a webhook, or to chat or mail.")
    ] = None,
    alert_after: AlertAfter = None,
    keep: rule_flags.Keep = None,
    ignore: rule_flags.Ignore = None,
    ignore_text: rule_flags.IgnoreText = None,
    ignore_field: rule_flags.IgnoreField = None,
    keep_field: rule_flags.KeepField = None,
    links: rule_flags.Links = None,
    concurrency: flags.Concurrency = 32,
    timeout: flags.Timeout = "30s",
    max_size: flags.MaxSize = "10MiB",
    max_redirects: flags.MaxRedirects = 5,
    allow_private: flags.AllowPrivate = False,
    user_agent: web.UserAgent = None,
    header: web.Headers = None,
    password: web.Passwords = None,
    proxy: web.Proxy = None,
    web_config: web.WebConfig = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The dashboard's. 0 picks a free one.", rich_help_panel="Service"),
    ] = None,
    crawl: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The crawl's name, if not the folder's.", rich_help_panel="Service"),
    ] = None,
    server: Annotated[
        str | None,
        typer.Option(
            envvar="MIRRORSYNC_SERVER",
            metavar="URL",
            help="A service to use. By default it runs one of its own.",
            rich_help_panel="Service",
        ),
    ] = None,
    token: Token = None,
    **settings: Any,
) -> None:
    """Keep a folder of fresh copies of a site, with nothing else running. Prints one JSON line for each change."""
    from mirrorsync.cli.commands.watch.session import Request, run_session

    request = Request(
        addresses=addresses or [],
        only_pages=page,
        now=now,
        folder=out,
        options=flags.fetch_options(context.params),
        settings=given_settings(settings),
        rules=rule_flags.given_rules(keep, ignore, ignore_text, ignore_field, links, keep_field),
        receivers=notify or [],
        alerts=alert_change(alert_after),
        crawl=crawl,
        port=port,
        server=server,
        token=token,
    )
    run_session(request)


# Typer reads the flags from the signature, so a setting that `crawls set` gains is a flag here too.
*_own, _ = inspect.signature(watch).parameters.values()
_settings = [
    each for each in inspect.signature(crawls.configure).parameters.values() if each.name in Settings.__annotations__
]
vars(watch)["__signature__"] = inspect.Signature([*_own, *_settings])
