"""Runs real workers on the crawl "docs", and reads what they left."""

import asyncio
import json
from pathlib import Path

from mirrorsync.client import AsyncClient
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.worker import Worker
from mirrorsync.web.guard import Guard
from tests.support.site import PATIENCE, page


def work(until=None, workers=1, server=None, on_change=None, **given):
    """Run workers for one round, or until a blocking function returns, and give the changes."""
    options = FetchOptions(**{"out": Path("pages"), "once": not until, "guard": Guard(allow_private=True), **given})
    changes = []

    async def run():
        async with AsyncClient(server, retries=0) as client, asyncio.timeout(PATIENCE):
            fleet = [Worker(client, "docs", options, on_change or changes.append) for _ in range(workers)]
            running = asyncio.gather(*(worker.run() for worker in fleet))
            if until:
                await asyncio.to_thread(until)
                for worker in fleet:
                    worker.stop()
            await running

    asyncio.run(run())
    return changes


def kinds(changes):
    return sorted((change["url"].split("/", 3)[3], change["change"]) for change in changes)


def last(api, url):
    return next(api.observations("docs", url=url, order="newest"))


def copies():
    return sorted(path.read_text() for path in Path("pages").glob("[!.]*/[!.]*"))


def manifest():
    return [json.loads(line) for line in Path("pages/manifest.jsonl").read_text().splitlines()]


def article(subject, words=200):
    """A page whose text has nothing in common with another subject's."""
    return page(" ".join(f"{subject}{chr(97 + number % 26)}{chr(97 + number // 26)}" for number in range(words)))
