"""Keeps a watched crawl's budget in step with its number of pages, unless the user has set it."""

import asyncio

from mirrorsync.cli.output import say
from mirrorsync.client import AsyncClient, MirrorSyncError
from mirrorsync.client.shapes import Crawl
from mirrorsync.fetcher.folder.index import CopyIndex
from mirrorsync.units import DAY, say_count, say_rate


def budget_for(pages: int) -> float:
    """Fetches a second: hourly for up to 20 pages, twice a day for 240 and more, and 40,000 a day at most."""
    daily = min(24 * max(pages, 1), max(480, 2 * pages), 40_000)
    return float(f"{daily:.2g}") / DAY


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
        pages, current = crawl["url_count"], crawl["budget"]
        if not _was_picked(self._memory, "budget", current):
            return
        if (wanted := budget_for(pages)) != current:
            remember(self._memory, current, wanted)  # Both count as picked until the service has taken the new one.
            await self._client.change_crawl(self._name, budget=wanted)
            remember(self._memory, wanted)
        # While links are still adding pages, the figure would change every few seconds.
        is_settled = pages and not ((crawl["follow"] or crawl["site_folders"]) and crawl["pages"]["new"])
        if is_settled and not (self._said and 0.8 < wanted / self._said < 1.25):
            self._said = wanted
            say(f"The budget for {say_count(pages, 'page')} is {say_rate(self._said)}. --budget sets another.")


def remember(memory: CopyIndex, *budgets: float) -> None:
    """Notes the budgets that `watch` picked. With none, the budget is the user's."""
    memory.set_setting("picked budget", " ".join(repr(float(each)) for each in budgets))


def has_picked_burst(memory: CopyIndex, crawl: Crawl) -> bool:
    """Whether the crawl still has a number that release 0.2.0 picked to stand for one pass."""
    return not crawl["burst_is_pass"] and _was_picked(memory, "burst", crawl["burst"])


def _was_picked(memory: CopyIndex, name: str, value: float) -> bool:
    return repr(float(value)) in (memory.setting(f"picked {name}") or "").split()
