"""What `mirrorsync distribute` says with no Citus. tests/citus has the rest."""

from tests.support.databases import scratch_postgres
from tests.support.ledger import query


def test_sqlite_is_refused_and_no_file_is_made(run, tmp_path):
    assert "Citus coordinator" in run("distribute", "--database", f"sqlite:///{tmp_path}/a.db", status=1).err
    assert not list(tmp_path.iterdir())


def test_plain_postgres_is_refused_and_left_alone(run):
    with scratch_postgres() as url:
        assert "CREATE EXTENSION citus" in run("distribute", "--database", url, status=1).err
        assert not query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
