"""`mirrorsync fetch`: runs a fetch worker."""

import asyncio
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mirrorsync.cli.options import web
from mirrorsync.cli.options import worker as flags
from mirrorsync.cli.options.common import Server, Token
from mirrorsync.cli.output import CommandError, progress, show_json
from mirrorsync.cli.worker_process import run_worker, summarise, worker_messages
from mirrorsync.client import AsyncClient
from mirrorsync.client.clients import QueuedClient

if TYPE_CHECKING:
    from mirrorsync.fetcher.options import FetchOptions


def fetch(
    context: typer.Context,
    crawl: Annotated[str | None, typer.Argument(metavar="CRAWL", help="The crawl's name.", show_default=False)] = None,
    every_crawl: Annotated[bool, typer.Option("--all", help="Serve every crawl, also those made later.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Keep a copy of each page here.")] = None,
    format: flags.Format = None,
    delete: flags.Delete = False,
    once: flags.Once = False,
    render: flags.Render = False,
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
    server: Server = None,
    token: Token = None,
) -> None:
    """Fetch a crawl's pages as they fall due. Prints one JSON line for each change."""
    if every_crawl == (crawl is not None):
        raise typer.BadParameter("name one crawl, or give --all", param_hint="CRAWL")
    if not out and (format or delete):
        raise CommandError(f"{'--as' if format else '--delete'} needs a folder; name one with --out")
    options = flags.fetch_options(context.params)
    client = (QueuedClient if every_crawl else AsyncClient)(server, token, retries=0)
    with worker_messages():
        summarise(asyncio.run(_work(client, crawl, options)), once)


async def _work(client: AsyncClient, crawl: str | None, options: "FetchOptions") -> Counter[str]:
    from mirrorsync.fetcher.all_crawls import AllCrawls
    from mirrorsync.fetcher.worker import Worker

    worker = AllCrawls(client, options, show_json) if crawl is None else Worker(client, crawl, options, show_json)
    async with client:
        await run_worker(worker, _show_count(worker.counts))
    return worker.counts


async def _show_count(counts: Counter[str]) -> None:
    # Where the changes go to the terminal, they are the progress.
    with progress("Pages fetched:", shown=not sys.stdout.isatty()) as advance:
        shown = 0
        while True:
            await asyncio.sleep(0.5)
            advance(counts["fetched"] - shown)
            shown = counts["fetched"]
