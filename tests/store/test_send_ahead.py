"""A write that PostgreSQL runs while Python goes on must fail like any other."""

from contextlib import closing

import pytest
from sqlalchemy import exc

from mirrorsync.crawls import lifecycle
from mirrorsync.scheduling.state import Event
from mirrorsync.server import opened
from mirrorsync.store.database import Database
from mirrorsync.store.errors import Unavailable
from mirrorsync.store.events import EVENTS
from tests.support.ledger import query

EVENT = Event(1, "new", 1, 0.0, "https://a.test/")


@pytest.fixture
def database(database_url):
    with opened(database_url) as service:
        lifecycle.put(service, "docs", {"budget": 1.0})
    with closing(Database(database_url)) as database:
        yield database


def stored(database):
    with database.read() as transaction:
        return transaction.rows("SELECT id, url, diff FROM events ORDER BY id")


@pytest.mark.parametrize("is_last", [False, True])
def test_a_write_that_fails_raises_and_commits_nothing(database, is_last):
    with pytest.raises(exc.IntegrityError), database.write() as transaction:
        EVENTS.insert(transaction, 1, [EVENT])
        EVENTS.insert(transaction, 1, [EVENT])
        if not is_last:
            transaction.rows("SELECT 1")
    assert stored(database) == []


def test_an_error_in_python_takes_back_a_write_that_is_under_way(database):
    with pytest.raises(ZeroDivisionError), database.write() as transaction:
        EVENTS.insert(transaction, 1, [EVENT])
        raise ZeroDivisionError
    assert stored(database) == []


def test_a_batch_larger_than_the_sockets_buffers_arrives_whole(database):
    events = [Event(n, "changed", n, 0.0, f"https://a.test/%s$1/{n}", diff='é"\\\n' * 2000) for n in range(1, 2001)]
    with database.write() as transaction:
        EVENTS.insert(transaction, 1, events)
    assert stored(database) == [(each.id, each.url, each.diff) for each in events]


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_a_session_that_is_ended_during_a_write_is_replaced(database, database_url):
    with database.write() as blocker, pytest.raises(Unavailable), database.write() as transaction:
        ((session,),) = transaction.rows("SELECT pg_backend_pid()")
        blocker.rows("LOCK TABLE events")
        EVENTS.insert(transaction, 1, [EVENT])
        query(database_url, f"SELECT pg_terminate_backend({session})")
    with database.write() as transaction:
        EVENTS.insert(transaction, 1, [EVENT])
    assert len(stored(database)) == 1
