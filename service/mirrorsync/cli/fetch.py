"""`mirrorsync fetch`: runs a fetch worker."""

import asyncio
import logging
import re
import signal
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mirrorsync.cli.options import CrawlName, Server, Token, parsed
from mirrorsync.cli.output import CommandError, progress, say, show_json
from mirrorsync.client import AsyncClient
from mirrorsync.units import parse_duration

if TYPE_CHECKING:
    from mirrorsync.fetcher.options import FetchOptions

_SIZE = re.compile(r"\s*(\d{1,12}(?:\.\d+)?)\s*(?:([kmg])(i)?)?b?\s*", re.ASCII | re.IGNORECASE)


def fetch(
    crawl: CrawlName,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Save each synced page here.")] = None,
    once: Annotated[bool, typer.Option("--once", help="Fetch what is due, and exit.")] = False,
    concurrency: Annotated[int, typer.Option(min=1, max=1000, help="The most downloads at once.")] = 32,
    timeout: Annotated[str, typer.Option(metavar="DURATION", help="For one page, with its redirects.")] = "30s",
    max_size: Annotated[str, typer.Option(metavar="SIZE", help="The largest page, unpacked.")] = "10MiB",
    max_redirects: Annotated[int, typer.Option(min=0, max=30, help="The most redirects for one page.")] = 5,
    user_agent: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Your crawler's name and contact. robots.txt is read for it.")
    ] = None,
    allow_private: Annotated[
        bool, typer.Option("--allow-private", help="Also fetch from loopback, private and link-local addresses.")
    ] = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Fetch a crawl's pages as they fall due. Prints one JSON line for each change."""
    from mirrorsync.fetcher.options import FetchOptions
    from mirrorsync.web.guard import Guard
    from mirrorsync.web.options import USER_AGENT

    seconds, agent = parsed("--timeout", timeout, parse_duration), (user_agent or "").strip() or USER_AGENT
    if seconds <= 0:
        raise CommandError("--timeout must be above 0, such as 30s")
    if not (agent.isascii() and agent.isprintable()):
        raise CommandError('--user-agent must be plain ASCII, such as "DocsBot/1.0 (+https://example.org/bot)"')
    if out and out.exists() and not out.is_dir():
        raise CommandError(f"--out must name a folder, and {out} is a file")
    options = FetchOptions(
        out=out,
        once=once,
        concurrency=concurrency,
        timeout=seconds,
        max_size=parsed("--max-size", max_size, _parse_size),
        max_redirects=max_redirects,
        user_agent=agent,
        guard=Guard(allow_private),
    )
    log, handler = logging.getLogger("mirrorsync.worker"), _Terminal()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        asyncio.run(_work(AsyncClient(server, token, retries=0), crawl, options))
    finally:
        log.removeHandler(handler)


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def _parse_size(text: str) -> int:
    match = _SIZE.fullmatch(text)
    size = match and int(float(match[1]) * (1024 if match[3] else 1000) ** " kmg".index((match[2] or " ").lower()))
    if not size:
        raise ValueError('must be a number of bytes above 0, or a size such as "500kB" or "10MiB"')
    return size


async def _work(client: AsyncClient, crawl: str, options: "FetchOptions") -> None:
    from mirrorsync.fetcher.worker import Worker

    worker = Worker(client, crawl, options, show_json)
    loop = asyncio.get_running_loop()

    def interrupt(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # A second one ends the process at once.
        loop.call_soon_threadsafe(worker.stop)

    handlers = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    counting = asyncio.create_task(_show_count(worker.counts))
    try:
        async with client:
            await worker.run()
    finally:
        counting.cancel()
        await asyncio.wait([counting])
        for number, handler in handlers.items():
            signal.signal(number, handler)
    counts = worker.counts
    say(
        f"Fetched {counts['fetched']:,}: " + ", ".join(f"{counts[key]:,} {key}" for key in ("new", "changed", "failed"))
    )


async def _show_count(counts: Counter[str]) -> None:
    # Where the changes go to the terminal, they are the progress.
    with progress("Pages fetched:", shown=not sys.stdout.isatty()) as advance:
        shown = 0
        while True:
            await asyncio.sleep(0.5)
            advance(counts["fetched"] - shown)
            shown = counts["fetched"]
