"""Real databases for tests: a SQLite file, and a scratch database on the PostgreSQL server that answers."""

import os
import uuid
from contextlib import contextmanager

import psycopg
import pytest
from sqlalchemy import make_url

POSTGRES = os.environ.get("MIRRORSYNC_TEST_POSTGRES", "postgresql://postgres@127.0.0.1:5432/postgres")
ENGINES = ["sqlite", "postgres"]


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@contextmanager
def scratch_postgres():
    name = f"mirrorsync_test_{uuid.uuid4().hex[:12]}"
    try:
        server = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        skip_outside_ci("PostgreSQL does not answer. Start it, or set MIRRORSYNC_TEST_POSTGRES to its URL.")
    with server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def scratch_database(engine, folder):
    if engine == "sqlite":
        yield f"sqlite:///{folder}/mirrorsync.db"
    else:
        with scratch_postgres() as url:
            yield url
