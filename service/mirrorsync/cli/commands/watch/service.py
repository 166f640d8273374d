"""Claims a folder for one `watch`, and runs the service on a database inside it."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from mirrorsync.cli.output import CommandError
from mirrorsync.fetcher.folder.names import HIDDEN_FOLDER

_DEFAULT_PORT = 8000


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Holds a lock that the system releases when the process ends, however it ends."""
    (folder / HIDDEN_FOLDER).mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / HIDDEN_FOLDER / "watch.lock").acquire(blocking=False)
    except Timeout:
        raise CommandError(f"another `mirrorsync watch` is already running on {folder}; stop it first") from None
    with lock:
        yield


def database_of(folder: Path) -> Path:
    return folder / HIDDEN_FOLDER / "service.db"


def admin_token() -> str | None:
    return os.environ.get("MIRRORSYNC_ADMIN_TOKEN", "").strip() or None


@contextmanager
def own_service(folder: Path, port: int | None, allow_private: bool) -> Iterator[str]:
    """Gives the service's address. With no port named, it takes a free one if the usual one is in use."""
    from sqlalchemy import URL

    from mirrorsync.server import CannotStart, running
    from mirrorsync.store.errors import StoreError

    database = URL.create("sqlite", database=str(database_of(folder).resolve())).render_as_string()
    serve = partial(running, database, admin_token(), allow_private_receivers=allow_private)
    with ExitStack() as stack:
        address = None
        try:
            if port is None:
                with suppress(CannotStart):
                    address = stack.enter_context(serve(_DEFAULT_PORT))
            address = address or stack.enter_context(serve(port or 0))
        except (CannotStart, StoreError) as error:
            raise CommandError(str(error).replace("--host or ", "")) from None
        yield address
