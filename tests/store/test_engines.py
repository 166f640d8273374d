from contextlib import closing

import psycopg
import pytest
from sqlalchemy import make_url

from mirrorsync.server import running
from mirrorsync.store.database import Database
from mirrorsync.store.engines import parse_url
from mirrorsync.store.errors import StoreError
from tests.support.databases import scratch_postgres
from tests.support.remote import RemoteService, offset, pages, synced


@pytest.mark.parametrize(
    ("hosts", "names", "ports"),
    [
        ("a:5432,b:5433", "a,b", "5432,5433"),
        ("a,b:5433", "a,b", "5432,5433"),
        ("[::1]:6000,10.0.0.2,c", "::1,10.0.0.2,c", "6000,5432,5432"),
    ],
)
def test_a_url_may_name_several_hosts_as_libpq_does(hosts, names, ports):
    url = parse_url(f"postgres://user:a,b%40c@{hosts}/crawls?sslmode=require")
    _, options = url.get_dialect()().create_connect_args(url)
    expected = {"user": "user", "password": "a,b@c", "dbname": "crawls", "sslmode": "require"}
    assert options.items() >= (expected | {"host": names, "port": ports}).items()


@pytest.mark.parametrize("password", ["a,b", "a,b/c", "1,b?c"])
def test_a_comma_in_a_password_makes_no_list_of_hosts(password):
    url = parse_url(f"postgresql://user:{password}@host/crawls")
    assert (url.password, url.host) == (password, "host")


@pytest.mark.parametrize("hosts", ["a:5432,", "a:port,b"])
def test_a_malformed_list_of_hosts_is_refused(hosts):
    with pytest.raises(StoreError, match="as a URL"):
        parse_url(f"postgresql://{hosts}/crawls")


def test_the_log_names_the_hosts_and_no_password():
    with closing(Database("postgresql://user:hunter2@a:1,b:2/crawls?sslpassword=hunter3")) as database:
        assert "host=a,b&port=1,2" in str(database) and "hunter" not in str(database)


def test_times_keep_their_digits_on_a_server_that_rounds_floats():
    with scratch_postgres() as url:
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(f"ALTER DATABASE {make_url(url).database} SET extra_float_digits = 0")
        with running(url) as address:
            crawl, (page,) = RemoteService(address).crawl().at(10), pages(1)
            crawl.add([page])
            times = [1.000001, 2.123456, 3.999996]
            batch = [synced(page, at, cost=0) for at in times]
            assert [crawl.report(*batch)["duplicate"] for _ in range(2)] == [0, 3]
            assert [offset(row["observed_at"]) for row in crawl.listed("observations", url=page, limit=1)] == times
