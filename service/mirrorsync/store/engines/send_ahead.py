"""Sends a write to PostgreSQL without waiting for it, so that Python prepares the next batch meanwhile.

One statement is under way at most. The connection's next statement first waits for it, and raises its error.

psycopg's pipeline mode would do the same. But the server does not count a session in a pipeline as idle, so a replica
that stalled there would keep its crawl locked for good.
"""

import itertools
import re
import selectors
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psycopg
from psycopg import pq
from psycopg.adapt import PyFormat, Transformer

_MARK = re.compile("%([sb])")


def send(connection: psycopg.Connection[Any], sql: str, parameters: Sequence[object]) -> None:
    """Sends a statement whose parameters are marked `%s`, or `%b` for binary. It must give no rows."""
    adapter, numbers, server = Transformer(connection), itertools.count(1), connection.pgconn
    values = adapter.dump_sequence(parameters, [PyFormat(mark) for mark in _MARK.findall(sql)])
    numbered = _MARK.sub(lambda _: f"${next(numbers)}", sql)
    server.send_query_params(numbered.encode(), values, adapter.types, adapter.formats)
    while server.flush():
        _wait_for_socket(server, selectors.EVENT_READ | selectors.EVENT_WRITE)


def is_under_way(connection: psycopg.Connection[Any]) -> bool:
    return connection.pgconn.transaction_status == pq.TransactionStatus.ACTIVE


def finish(connection: psycopg.Connection[Any]) -> None:
    """Waits for the statement that is under way, if there is one, and raises its error."""
    server, failure = connection.pgconn, None
    try:
        while is_under_way(connection):
            while server.is_busy():
                _wait_for_socket(server, selectors.EVENT_READ)
            if (result := server.get_result()) and result.status == pq.ExecStatus.FATAL_ERROR:
                failure = failure or _error_of(result)
    except psycopg.OperationalError as lost:
        raise failure or lost from None  # A server that ends a session says why first.
    if failure:
        raise failure


def _wait_for_socket(server: pq.abc.PGconn, events: int) -> None:
    with selectors.DefaultSelector() as selector:
        selector.register(server.socket, events)
        selector.select()
    server.consume_input()


def _error_of(result: pq.abc.PGresult) -> psycopg.Error:
    kind: type[psycopg.Error] = psycopg.OperationalError
    with suppress(KeyError):
        kind = psycopg.errors.lookup((result.error_field(pq.DiagnosticField.SQLSTATE) or b"").decode())
    return kind(
        (result.error_field(pq.DiagnosticField.MESSAGE_PRIMARY) or result.error_message).decode(errors="replace")
    )
