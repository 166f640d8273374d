"""A primary and a real standby change places."""

import pytest

from tests.support.processes import ServiceProcess, own_postgres
from tests.support.remote import pages
from tests.support.waiting import eventually


@pytest.fixture
def servers():
    with own_postgres() as primary, own_postgres(primary) as standby:
        yield primary, standby


def url_of(*servers):
    return f"postgresql://postgres@{','.join(f'127.0.0.1:{server.port}' for server in servers)}/postgres"


def test_the_service_finds_the_new_primary(servers):
    old, new = servers
    with ServiceProcess(url_of(old, new)) as service:
        crawl = service.wait_until_ready().crawl()
        crawl.add(pages(1))
        old.restart_as_standby()
        assert [service.http.get("/readyz").status_code, crawl.send("PATCH", budget=2).status_code] == [503, 503]
        new.promote()
        service.wait_until_ready()
        assert crawl.add(pages(2))["added"] == 1
        assert "Traceback" not in service.logged()


@pytest.mark.parametrize("first_to_notice", ["a write", "the readiness check"])
def test_connections_to_a_standby_leave_the_pool(servers, first_to_notice):
    """`any` lets the service connect to a standby, as a DNS name or a proxy does that is late to switch."""
    primary, standby = servers
    with ServiceProcess(url_of(primary, standby) + "?target_session_attrs=any") as service:
        crawl = service.wait_until_ready().crawl()
        primary.restart_as_standby()
        primary.crash()
        eventually(lambda: crawl.send("GET").is_success)
        primary.start()
        primary.promote()
        refused = crawl.send("PATCH", budget=2) if first_to_notice == "a write" else service.http.get("/readyz")
        assert (refused.status_code, "read-only" in refused.json()["detail"]) == (503, True)
        assert crawl.call("PATCH", budget=3)["budget"] == 3
        assert service.http.get("/readyz").is_success
