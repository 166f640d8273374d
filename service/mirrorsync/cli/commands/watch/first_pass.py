"""Shows how far the first pass has come: as a bar on a terminal, and otherwise as a line now and then."""

import asyncio
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from mirrorsync.cli.output import say
from mirrorsync.client import AsyncClient, MirrorSyncError
from mirrorsync.client.shapes import Crawl
from mirrorsync.units import say_count, say_duration

_LOOK_EVERY = 1.0
_LINE_EVERY = 30.0
_MEASURED_AFTER = 5  # Pages. Until then the hosts' delay is taken as the time for one.


async def show_first_pass(client: AsyncClient, name: str) -> bool:
    """Returns once every page and source has been tried, and says whether it saw a page that had not."""
    began, done_before = time.monotonic(), None
    with _display() as show:
        while True:
            with suppress(MirrorSyncError):  # The worker tells of it.
                crawl = await client.get_crawl(name)
                total, left = crawl["url_count"], crawl["pages"]["new"]
                if (
                    (total or crawl["source_count"])
                    and not left
                    and not crawl["leases_out"]
                    and await _all_sources_tried(client, name)
                ):
                    break
                if left:
                    if done_before is None:
                        began, done_before = time.monotonic(), total - left
                    seconds = _seconds_a_page(crawl, total - left - done_before, time.monotonic() - began)
                    found = " found so far" if crawl["follow"] or crawl["site_folders"] else ""
                    text = f"First pass: {total - left:,} of {say_count(total, 'page')}{found}"
                    show(total - left, total, f"{text}, about {say_duration(max(left * seconds, 1))} to go")
            await asyncio.sleep(_LOOK_EVERY)
    return done_before is not None


async def _all_sources_tried(client: AsyncClient, name: str) -> bool:
    return all([source["last_read_at"] or source["error"] async for source in client.sources(name, children=True)])


def _seconds_a_page(crawl: Crawl, done: int, elapsed: float) -> float:
    return elapsed / done if done >= _MEASURED_AFTER else crawl["host_delay"]


@contextmanager
def _display() -> Iterator[Callable[[int, int, str], None]]:
    if not sys.stderr.isatty():
        next_at = 0.0

        def print_line(done: int, total: int, text: str) -> None:
            nonlocal next_at
            if time.monotonic() >= next_at:
                next_at = time.monotonic() + _LINE_EVERY
                say(f"{text}.")

        yield print_line
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True, soft_wrap=True, markup=False, highlight=False, emoji=False)
    # Lines that go to the same terminal are printed above the bar.
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("Looking for pages", total=None)
        yield lambda done, total, text: bar.update(task, completed=done, total=total, description=text)
