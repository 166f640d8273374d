import socket

import pytest

from tests.support.ledger import query
from tests.support.processes import ServiceProcess, free_port


def refusal(database_url, *options, prelude=""):
    with ServiceProcess(database_url, prelude, options) as service:
        assert service.process.wait(60) == 1
        assert "Traceback" not in service.logged()
        return service.logged()


def test_with_no_token_it_does_not_listen_beyond_loopback(tmp_path):
    assert "MIRRORSYNC_ADMIN_TOKEN" in refusal(f"sqlite:///{tmp_path}/a.db", "--host", "0.0.0.0")


def test_a_database_from_a_newer_release_is_refused_and_left_alone(database_url):
    query(database_url, "CREATE TABLE alembic_version AS SELECT CAST('9999' AS TEXT) AS version_num")
    assert "newer release" in refusal(database_url)
    assert query(database_url, "SELECT * FROM alembic_version") == [("9999",)]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("{folder}/a.db", "as a URL"),
        ("sqlite:///{folder}/missing/a.db", "unable to open"),
        ("sqlite:///{folder}/notes.txt", "not a database"),
        ("postgresql://user:hunter2@127.0.0.1:{port}/none", "not available"),
    ],
)
def test_a_database_that_cannot_be_used_is_explained(tmp_path, url, cause):
    (tmp_path / "notes.txt").write_text("Not a database. " * 100)
    message = refusal(url.format(folder=tmp_path, port=free_port()))
    assert cause in message and "hunter2" not in message


def test_a_port_that_is_taken_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in refusal(f"sqlite:///{tmp_path}/a.db", "--port", str(taken.getsockname()[1]))


def test_a_sqlite_that_is_too_old_is_refused_before_it_makes_a_file(tmp_path):
    older = "import sqlite3; sqlite3.sqlite_version, sqlite3.sqlite_version_info = '3.34.1', (3, 34, 1)"
    message = refusal(f"sqlite:///{tmp_path}/a.db", prelude=older)
    assert "SQLite 3.34.1" in message and "3.35 or later" in message
    assert not list(tmp_path.iterdir())
