"""Loads what `record.py` saved of a release."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

RELEASES = sorted((Path(__file__).parent / "recorded").iterdir())


def restore(release, database_url):
    """Fills an empty database with the release's. Returns the release's answers about it."""
    if database_url.startswith("sqlite"):
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript((release / "sqlite.sql").read_text())
        return json.loads((release / "sqlite.json").read_text())
    with psycopg.connect(database_url) as connection:
        connection.execute((release / "postgres.sql").read_text())
    return json.loads((release / "postgres.json").read_text())


def assert_holds(new, old, place=""):
    """Checks that `new` has all that `old` has. It may have more fields."""
    if isinstance(old, dict):
        assert isinstance(new, dict) and not old.keys() - new.keys(), f"{place}: {old} became {new}"
        for key, value in old.items():
            assert_holds(new[key], value, f"{place}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), f"{place}: {len(old)} items became {len(new)}"
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}/{index}")
    else:
        assert new == (pytest.approx(old, rel=1e-9, abs=0) if isinstance(old, float) else old), (
            f"{place}: {old} → {new}"
        )
