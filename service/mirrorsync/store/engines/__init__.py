"""All that differs between SQLite and PostgreSQL. `base` says what an engine must do."""

import re
from importlib.util import find_spec
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from mirrorsync.store.engines.base import Engine
from mirrorsync.store.engines.sqlite import SqliteEngine
from mirrorsync.store.errors import StoreError

_EXAMPLES = "sqlite:///mirrorsync.db or postgresql://user:password@host/database"
_SEVERAL_HOSTS = re.compile(r"(postgres[\w+]*://(?:[^@/]*@)?)([^@/?]*,[^@/?]*)([/?][^@]*)?")
_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[^]]+)\]|(?P<name>[^:]+))(?::(?P<port>\d+))?")


def engine_for(url: URL) -> Engine:
    if url.get_backend_name() == "sqlite":
        return SqliteEngine(url)
    from mirrorsync.store.engines.postgres import PostgresEngine  # Its driver is an extra.

    return PostgresEngine(url)


def parse_url(text: str) -> URL:
    """Checks a database's URL, and names the driver in it."""
    try:
        url = _with_several_hosts(*found.groups("")) if (found := _SEVERAL_HOSTS.fullmatch(text)) else make_url(text)
    except (ArgumentError, ValueError):
        raise StoreError(f"The database must be given as a URL, such as {_EXAMPLES}.") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if find_spec("psycopg") is None:
            raise StoreError("PostgreSQL needs its driver. Install MirrorSync with the extra `postgres`.")
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise StoreError(f"Only SQLite and PostgreSQL are supported. Use {_EXAMPLES}.")
    if url.database in (None, "", ":memory:"):
        raise StoreError("SQLite needs a file, such as sqlite:///mirrorsync.db. A database in memory would lose all.")
    return url.set(drivername="sqlite")


def _with_several_hosts(before: str, hosts: str, after: str) -> URL:
    """Turns libpq's `a:5432,b:5433` into `?host=a,b&port=5432,5433`, which is the form that SQLAlchemy reads."""
    names, ports = [], []
    for host in hosts.split(","):
        if not (found := _HOST_AND_PORT.fullmatch(host)):
            raise ValueError(host)
        names.append(unquote(found["ipv6"] or found["name"]))
        ports.append(found["port"] or "5432")
    return make_url(before + after).update_query_dict({"host": ",".join(names), "port": ",".join(ports)})
