import os
import subprocess
from contextlib import ExitStack, contextmanager

import psycopg
import pytest

from tests.support.databases import ENGINES, skip_outside_ci
from tests.support.fleet import BUSY_CRAWL, Fleet
from tests.support.ledger import assert_books_balance, query
from tests.support.processes import ServiceProcess, give_to_server, own_postgres, server_folder
from tests.support.remote import pages
from tests.support.waiting import eventually


def test_the_database_crashes_and_the_service_recovers_by_itself():
    with own_postgres() as postgres, ServiceProcess(postgres.url) as service:
        crawl = service.wait_until_ready().crawl(**BUSY_CRAWL)
        crawl.add(pages(200))
        with Fleet([crawl], workers=4) as fleet:
            fleet.make_progress()
            postgres.crash()
            eventually(lambda: fleet.statuses[503] > 8)
            assert [service.http.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
            postgres.start()
            fleet.make_progress()
        teaching = fleet.assert_all_counted_once(postgres.url)
        assert sum(update["samples"] for update in crawl.listed("updates")) == teaching
        postgres.crash()
        postgres.start()
        assert crawl.send("GET").is_success, "connections that died while idle reach no client"
        assert "Traceback" not in service.logged()


@contextmanager
def small_disk(megabytes):
    as_root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"] * bool(os.environ.get("CI"))
    with server_folder() as folder:
        mount = [*as_root, "mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
        if subprocess.run(mount, capture_output=True).returncode:
            skip_outside_ci("Filling a disk needs the right to mount a small one.")
        try:
            yield folder
        finally:
            subprocess.run([*as_root, "umount", "--lazy", folder], check=True)


def postgres_on(disk, stack):
    server = stack.enter_context(own_postgres())
    (disk / "tables").mkdir()
    give_to_server(disk / "tables")
    with psycopg.connect(server.url, autocommit=True) as connection:
        connection.execute(f"CREATE TABLESPACE small LOCATION '{disk / 'tables'}'")
        connection.execute("ALTER DATABASE postgres SET default_tablespace = small")
    return server.url


@pytest.mark.parametrize("engine", ENGINES)
def test_a_full_disk_is_named_and_harms_nothing(engine):
    with small_disk(24) as disk, ExitStack() as stack:
        (disk / "ballast").write_bytes(bytes(21 * 2**20))
        url = f"sqlite:///{disk}/mirrorsync.db" if engine == "sqlite" else postgres_on(disk, stack)
        crawl, added = stack.enter_context(ServiceProcess(url)).wait_until_ready().crawl(), 0
        urls = pages(40_000, "example.test")
        while (response := crawl.send("POST", "/urls", urls=urls[added : added + 1000])).is_success:
            added += 1000
            assert added < len(urls), "the disk never filled"
        assert (response.status_code, "disk" in response.json()["detail"]) == (507, True)
        assert crawl.call("GET")["url_count"] == added > 0
        (disk / "ballast").unlink()
        assert crawl.add(urls[added - 1000 : added + 1000])["added"] == 1000
        assert_books_balance(url, crawl.name)
        assert engine != "sqlite" or query(url, "PRAGMA integrity_check") == [("ok",)]
