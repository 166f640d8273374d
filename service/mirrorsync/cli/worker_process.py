"""Runs a worker as a command: its messages, its signals and its exit status."""

import asyncio
import logging
import signal
from collections import Counter
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from typing import Protocol

from mirrorsync.cli.output import CommandError, say
from mirrorsync.web.rendering.browser import NoBrowser


class Stoppable(Protocol):
    def stop(self) -> None: ...

    async def run(self) -> None: ...


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def worker_messages() -> Iterator[None]:
    """Shows what the worker logs on standard error."""
    log, handler = logging.getLogger("mirrorsync.worker"), _Terminal()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


async def run_worker(worker: Stoppable, display: Coroutine[None, None, None]) -> None:
    """Runs the worker until it ends or a signal stops it, with `display` running beside it."""
    loop = asyncio.get_running_loop()

    def interrupt(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # A second one ends the process at once.
        loop.call_soon_threadsafe(worker.stop)

    handlers = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    showing = asyncio.create_task(display)
    try:
        await worker.run()
    except NoBrowser as error:
        raise CommandError(str(error)) from None
    finally:
        showing.cancel()
        await asyncio.wait([showing])
        for number, handler in handlers.items():
            signal.signal(number, handler)


def summarise(counts: Counter[str], once: bool) -> None:
    """Says what was fetched. A single round in which every fetch failed is an error, so that cron tells of it."""
    kinds = ["new", "changed", *(kind for kind in ("moved", "gone", "back", "removed") if counts[kind]), "failed"]
    say(f"Fetched {counts['fetched']:,}: " + ", ".join(f"{counts[kind]:,} {kind}" for kind in kinds))
    if once and 0 < counts["fetched"] == counts["failed"]:
        raise CommandError("every fetch failed; the lines above give the reasons")
