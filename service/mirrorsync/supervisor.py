"""Runs the service as several processes on one port. Each is a whole replica, so they share only the database."""

import logging
import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Callable
from ctypes import c_int
from dataclasses import dataclass
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from tempfile import TemporaryDirectory

from mirrorsync import server
from mirrorsync.api.balancing import Load
from mirrorsync.crawls.metrics import SHARED_FOLDER
from mirrorsync.store.errors import StoreError

_LOOK_SECONDS, _LEAST_LIFE_SECONDS = 0.2, 2.0
_SPAWN = multiprocessing.get_context("spawn")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Options:
    database_url: str
    host: str
    port: int
    admin_token: str | None
    allow_private_receivers: bool
    configure_logs: Callable[[], None]


def serve(options: Options, processes: int) -> None:
    """Runs until a signal ends it. The database is migrated before any process starts."""
    try:
        with server.opened(options.database_url) as service:
            listener = server.listen(service, options.host, options.port, options.admin_token)
            server.announce(listener, service)
    except StoreError as error:
        raise server.CannotStart(str(error)) from error
    if options.database_url.startswith("sqlite"):
        log.warning("On SQLite all writes take turns, so more processes serve no more plays. PostgreSQL lets them.")
    stopping = threading.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: stopping.set())
    with listener, TemporaryDirectory(prefix="mirrorsync-metrics-") as folder:
        os.environ[SHARED_FOLDER] = folder
        _keep_running(options, listener, processes, stopping)
    log.info("Stopped")


def _keep_running(options: Options, listener: socket.socket, count: int, stopping: threading.Event) -> None:
    running: dict[int, BaseProcess] = {}
    started_at, under_way = -_LEAST_LIFE_SECONDS, _SPAWN.RawArray(c_int, count)
    try:
        while not stopping.is_set():
            for number in [number for number, each in running.items() if not each.is_alive()]:
                ended = running.pop(number)
                log.warning("Process %s has ended with status %s, and is replaced", ended.pid, ended.exitcode)
            if len(running) < count and time.monotonic() >= started_at + _LEAST_LIFE_SECONDS:
                for number in set(range(count)).difference(running):
                    running[number] = _start(options, server.SharedPort(listener, Load(under_way, number)))
                started_at = time.monotonic()
            wait([each.sentinel for each in running.values()], _LOOK_SECONDS)
    finally:
        for process in running.values():
            process.terminate()
        for process in running.values():
            process.join()


def _start(options: Options, shared: server.SharedPort) -> BaseProcess:
    process = _SPAWN.Process(target=_run, args=(options, shared))
    process.start()
    log.info("Started process %s", process.pid)
    return process


def _run(options: Options, shared: server.SharedPort) -> None:
    options.configure_logs()
    threading.Thread(target=_stop_with_supervisor, name="supervisor-watcher", daemon=True).start()
    try:
        server.serve(
            options.database_url,
            options.host,
            options.port,
            options.admin_token,
            allow_private_receivers=options.allow_private_receivers,
            shared=shared,
        )
    except server.CannotStart as error:
        log.error("%s", error)
        raise SystemExit(1) from None
    except KeyboardInterrupt:
        pass  # Ctrl-C reaches every process, also one that is still starting.


def _stop_with_supervisor() -> None:
    """A supervisor that is killed must leave no process on its port."""
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)
