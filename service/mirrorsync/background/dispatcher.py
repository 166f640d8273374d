"""Finds the subscriptions that have something to deliver, and gives each a thread, so that none waits for another."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Thread

from mirrorsync.background import deliveries
from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.store import subscriptions
from mirrorsync.store.errors import StoreError
from mirrorsync.store.subscriptions import Due

_TICK_SECONDS = 0.5
_WEBHOOKS_AT_ONCE, _MESSAGES_AT_ONCE = 200, 8  # A message takes a process.
_LAST_LOOK_SECONDS, _LAST_DELIVERIES_SECONDS = 2.0, 20.0
_RECORDING_SECONDS = 3.0
"""For ending a call and recording that. Otherwise each run from cron would send a slow chat its message again."""

log = logging.getLogger(__name__)


class _Dispatcher:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._threads: dict[Due, Thread] = {}
        self._deadline = float("inf")

    def watch(self) -> None:
        failing = False
        while not self._service.stopping.wait(_TICK_SECONDS):
            try:
                self._start_due()
                failing = False
            except Exception as error:
                if not failing:
                    log.warning("Notifications are on hold: %s", error, exc_info=not isinstance(error, StoreError))
                failing = True

    def finish(self) -> None:
        """Sends what still waits, for a limited time. A service that cron starts may not run again for hours."""
        self._deadline = time.monotonic() + _LAST_DELIVERIES_SECONDS
        tried: set[Due] = set()
        # The first look passes over the subscriptions whose turn is under way, so there is always a second.
        while time.monotonic() < self._deadline:
            look = Thread(target=self._look_last, args=(tried,), name="deliveries-last-look", daemon=True)
            look.start()
            look.join(_LAST_LOOK_SECONDS)  # The database may hang.
            if not self._threads:
                return
            for thread in list(self._threads.values()):
                thread.join(max(self._deadline + _RECORDING_SECONDS - time.monotonic(), 0))

    def _look_last(self, tried: set[Due]) -> None:
        with suppress(StoreError):
            self._start_due(tried)

    def _start_due(self, tried: set[Due] | None = None) -> None:
        """With `tried` this is the last chance: waiting messages go early, and each subscription gets one thread."""
        self._threads = {due: thread for due, thread in self._threads.items() if thread.is_alive()}
        early = tried is not None
        for due in self._service.nodes.read(partial(subscriptions.due, now=self._service.now(), early=early)):
            alike = sum(other.is_webhook == due.is_webhook for other in self._threads)
            if due in self._threads or alike >= (_WEBHOOKS_AT_ONCE if due.is_webhook else _MESSAGES_AT_ONCE):
                continue
            if tried is not None:
                if due in tried:
                    continue
                tried.add(due)
            thread = Thread(target=self._deliver, args=(due, early), name="delivery", daemon=True)
            thread.start()
            self._threads[due] = thread

    def _deliver(self, due: Due, early: bool) -> None:
        # The crawl was deleted, or cannot be read just now. A later tick tries again.
        with suppress(NotFound, StoreError):
            while deliveries.deliver(self._service, due, early, self._is_out_of_time) and not self._is_out_of_time():
                pass

    def _is_out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline


@contextmanager
def running(service: Service) -> Iterator[None]:
    """Delivers notifications in the background, for crawls on either clock."""
    dispatcher = _Dispatcher(service)
    watcher = Thread(target=dispatcher.watch, name="deliveries-watcher", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        service.stopping.set()
        watcher.join(_LAST_LOOK_SECONDS)
        dispatcher.finish()
