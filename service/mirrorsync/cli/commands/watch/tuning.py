"""Keeps a watched crawl's budget and burst in step with its number of pages, unless the user has set them."""

import asyncio
import math
from typing import Any

from mirrorsync.cli.output import say
from mirrorsync.client import AsyncClient, MirrorSyncError
from mirrorsync.client.shapes import Crawl
from mirrorsync.fetcher.folder.index import CopyIndex
from mirrorsync.units import DAY, say_count, say_rate

AUTOMATIC = ("budget", "burst")
_SPARE_BURST = 30


def budget_for(pages: int) -> float:
    """Fetches a second: hourly for up to 20 pages, twice a day for 240 and more, and 40,000 a day at most."""
    daily = min(24 * max(pages, 1), max(480, 2 * pages), 40_000)
    return float(f"{daily:.2g}") / DAY


def burst_for(pages: int) -> float:
    """Enough for one pass at the host's speed, whether it is the first or one run of cron."""
    return _SPARE_BURST + 10 * math.ceil(pages / 8)


class Tuner:
    """The folder remembers each value that was picked. A crawl that has another value has been set by hand."""

    def __init__(self, client: AsyncClient, crawl: str, memory: CopyIndex) -> None:
        self._client, self._name, self._memory = client, crawl, memory
        self._said: float | None = None
        self._lock = asyncio.Lock()

    async def tune(self) -> None:
        try:
            async with self._lock:
                await self._tune(await self._client.get_crawl(self._name))
        except MirrorSyncError as error:
            if not error.is_temporary:
                raise

    async def _tune(self, crawl: Crawl) -> None:
        pages = crawl["url_count"]
        wanted = {"budget": budget_for(pages), "burst": max(burst_for(pages + crawl["source_count"]), crawl["burst"])}
        current = {"budget": crawl["budget"], "burst": crawl["burst"]}
        ours = [name for name in AUTOMATIC if repr(float(current[name])) in self._picked(name)]
        changes: dict[str, Any] = {name: wanted[name] for name in ours if wanted[name] != current[name]}
        for name, value in changes.items():  # Both count as picked until the service has taken the new one.
            remember(self._memory, name, current[name], value)
        if changes:
            await self._client.change_crawl(self._name, **changes)
        for name, value in changes.items():
            remember(self._memory, name, value)
        # While links are still adding pages, the figure would change every few seconds.
        is_settled = pages and not ((crawl["follow"] or crawl["site_folders"]) and crawl["pages"]["new"])
        if "budget" in ours and is_settled and not (self._said and 0.8 < wanted["budget"] / self._said < 1.25):
            self._said = wanted["budget"]
            say(f"The budget for {say_count(pages, 'page')} is {say_rate(self._said)}. --budget sets another.")

    def _picked(self, name: str) -> list[str]:
        return (self._memory.setting(f"picked {name}") or "").split()


def remember(memory: CopyIndex, name: str, *values: float) -> None:
    """Notes the values of a setting that `watch` picked. With none, the setting is the user's."""
    memory.set_setting(f"picked {name}", " ".join(repr(float(value)) for value in values))
