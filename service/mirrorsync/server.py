"""Putting the service together and running it."""

import gc
import logging
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from types import FrameType

import uvicorn
from threadpoolctl import threadpool_limits

from mirrorsync.api.access import Access, is_loopback
from mirrorsync.api.app import create_app
from mirrorsync.api.balancing import Balancing, Load
from mirrorsync.api.protocol import HttpProtocol
from mirrorsync.auth import tokens
from mirrorsync.background import dispatcher, runner
from mirrorsync.crawls.service import Service
from mirrorsync.dashboard.app import mount_dashboard
from mirrorsync.store.database import Database
from mirrorsync.store.errors import StoreError
from mirrorsync.store.migration import migrate, tables_left_local

_GRACE_SECONDS = 20
_EXIT_SECONDS = 5

log = logging.getLogger(__name__)


class CannotStart(Exception):
    """The message names the cause and the fix."""


@dataclass(frozen=True)
class SharedPort:
    """What each of several processes is given."""

    listener: socket.socket
    load: Load


class _Server(uvicorn.Server):
    def __init__(self, access: Access, listener: socket.socket, shared: SharedPort | None) -> None:
        app = create_app(access)
        mount_dashboard(app)
        config = uvicorn.Config(
            Balancing(app, shared.load) if shared else app,
            http=HttpProtocol,
            log_config=None,
            lifespan="off",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        super().__init__(config)
        self.service, self.listener = access.service, listener
        self.address = _address_of(listener)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Begins to stop. Requests under way are finished, long polls at once. A second Ctrl-C does not wait."""
        self.force_exit = self.should_exit and sig == signal.SIGINT
        self.should_exit = True
        self.service.stopping.set()


@contextmanager
def opened(database_url: str, read_clock: Callable[[], float] = time.time) -> Iterator[Service]:
    """Migrates a database and gives a service on it, with no HTTP and no background work."""
    with closing(Database(database_url)) as database:
        migrate(database)
        yield Service(database, read_clock)


def serve(
    database_url: str,
    host: str,
    port: int,
    admin_token: str | None,
    read_clock: Callable[[], float] = time.time,
    allow_private_receivers: bool = False,
    shared: SharedPort | None = None,
) -> None:
    """Runs the service until a signal ends it."""
    try:
        with _assembled(database_url, host, port, admin_token, read_clock, allow_private_receivers, shared) as server:
            _tune_process()
            threading.Thread(target=_exit_if_stuck, args=(server.service,), name="exit-timer", daemon=True).start()
            if shared is None:
                announce(server.listener, server.service)
            server.run([server.listener])
    except StoreError as error:
        raise CannotStart(str(error)) from error
    if shared is None:
        log.info("Stopped")


def announce(listener: socket.socket, service: Service) -> None:
    log.info("Serving at %s, with the API's page at /docs, on %s", _address_of(listener), service.database)


def _address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


@contextmanager
def running(
    database_url: str,
    admin_token: str | None = None,
    port: int = 0,
    read_clock: Callable[[], float] = time.time,
    allow_private_receivers: bool = False,
) -> Iterator[str]:
    """Serves on loopback in a thread, and gives the address."""
    with _assembled(database_url, "127.0.0.1", port, admin_token, read_clock, allow_private_receivers) as server:
        thread = threading.Thread(target=server.run, args=([server.listener],), name="server", daemon=True)
        thread.start()
        try:
            yield server.address
        finally:
            server.handle_exit(signal.SIGTERM, None)
            thread.join()


@contextmanager
def _assembled(
    database_url: str,
    host: str,
    port: int,
    admin_token: str | None,
    read_clock: Callable[[], float],
    allow_private_receivers: bool,
    shared: SharedPort | None = None,
) -> Iterator[_Server]:
    with opened(database_url, read_clock) as service:
        service.allow_private_receivers = allow_private_receivers
        with (
            shared.listener if shared else listen(service, host, port, admin_token) as listener,
            runner.running(service),
            dispatcher.running(service),
        ):
            yield _Server(Access(service, admin_token, beyond_loopback=not is_loopback(host)), listener, shared)


def listen(service: Service, host: str, port: int, admin_token: str | None) -> socket.socket:
    if not (is_loopback(host) or admin_token or tokens.any_exist(service)):
        raise CannotStart(
            f"With no token, anyone who can reach {host} could use the service. Set MIRRORSYNC_ADMIN_TOKEN to a "
            "long random text, or listen on 127.0.0.1."
        )
    if local := tables_left_local(service.database):
        log.warning("Citus keeps %s on the coordinator alone. Run `mirrorsync distribute`.", ", ".join(local))
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise CannotStart(f"Cannot listen on {host}, port {port} ({cause}). Choose another --host or --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _exit_if_stuck(service: Service) -> None:
    """Ends the process if work outlasts the grace period. Python cannot stop a thread in any other way."""
    service.stopping.wait()
    time.sleep(_GRACE_SECONDS + _EXIT_SECONDS)
    log.error("Some work did not end in time. Stopping without it; what it had not committed is rolled back.")
    os._exit(1)


def _tune_process() -> None:
    # The matrices are small, and idle BLAS threads spin on cores that the database needs.
    threadpool_limits(1)
    # A batch makes thousands of short-lived objects and no cycles, so frequent collections find nothing.
    gc.freeze()
    gc.set_threshold(100_000)
    # SQLite lets go of the interpreter at every row, and would wait this long to get it back.
    sys.setswitchinterval(0.0005)
