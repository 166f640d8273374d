import httpx
import pytest

from mirrorsync.server import running
from tests.support.ledger import query
from tests.support.remote import RemoteService

ADMIN = "first-admin-token"
WORKER_WRITES = (
    "/leases",
    "/leases/extend",
    "/leases/check",
    "/leases/release",
    "/observations",
    "/listings",
    "/listings/site",
)
RANKS = ["reader", "worker", "admin"]


@pytest.fixture
def closed(database_url):
    with running(database_url, ADMIN) as address:
        yield RemoteService(address, database_url, ADMIN)


def new_token(service, **fields):
    return service.http.post("/v1/tokens", json=fields).raise_for_status().json()


def status_with(service, secret, method, path):
    headers = {"Authorization": f"Bearer {secret}" if secret else ""}
    return service.http.request(method, path, headers=headers).status_code


def test_every_route_with_every_caller(closed):
    paths = closed.http.get("/openapi.json").json()["paths"]
    routes = [(method.upper(), path) for path in paths for method in paths[path] if path not in ("/healthz", "/readyz")]
    assert len(routes) > 20
    limits = (None, "ours", "theirs")
    secrets = {(role, only): new_token(closed, role=role, crawl=only)["secret"] for role in RANKS for only in limits}
    for method, route in routes:
        path = route.format(crawl="ours", host="a.test", token_id="none", name="none")
        assert status_with(closed, None, method, path) == status_with(closed, "wrong", method, path) == 401, route
        needed = "worker" if route.endswith(WORKER_WRITES) else "admin"
        needed = "reader" if method == "GET" and "tokens" not in route else needed
        for (role, only), secret in secrets.items():
            in_reach = only is None or route == "/v1/crawls" or (only == "ours" and "{crawl}" in route)
            allowed = in_reach and RANKS.index(role) >= RANKS.index(needed)
            expected = (200, 404, 422) if allowed else (403,)
            assert status_with(closed, secret, method, path) in expected, (method, route, role, only)


def test_health_needs_no_token(closed):
    assert status_with(closed, None, "GET", "/healthz") == status_with(closed, None, "GET", "/readyz") == 200


def test_a_token_for_one_crawl_lists_that_one(closed):
    ours, _ = closed.crawl(), closed.crawl()
    reader = RemoteService(closed.address, token=new_token(closed, role="reader", crawl=ours.name)["secret"])
    assert [crawl["name"] for crawl in reader.http.get("/v1/crawls").json()["crawls"]] == [ours.name]


def test_a_secret_is_shown_once_stored_hashed_and_revoked_at_once(closed):
    token = new_token(closed, role="reader", name="monitor")
    secret = token.pop("secret")
    assert closed.http.get("/v1/tokens").json()["tokens"] == [token]
    assert secret[3:] not in str(query(closed.database_url, "SELECT * FROM tokens"))
    assert status_with(closed, secret, "GET", "/v1/crawls") == 200
    closed.http.delete(f"/v1/tokens/{token['id']}").raise_for_status()
    assert status_with(closed, secret, "GET", "/v1/crawls") == 401


def test_the_first_token_must_be_an_admin_and_closes_the_service(database_url):
    with running(database_url) as address:
        service = RemoteService(address)
        assert service.http.post("/v1/tokens", json={"role": "worker"}).status_code == 409
        secret = new_token(service, role="admin")["secret"]
        assert [status_with(service, each, "GET", "/v1/crawls") for each in (None, secret)] == [401, 200]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.rebound.example"},
        {"Origin": "https://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Content-Type": "text/plain"},
    ],
)
def test_a_web_page_cannot_drive_an_open_service(service, headers):
    crawl = service.crawl()
    assert service.http.patch(crawl.path, json={"budget": 5}, headers=headers).status_code in (403, 415)
    assert crawl.call("GET")["budget"] == 1


def test_the_services_own_pages_can(service):
    host = f"localhost:{httpx.URL(service.address).port}"
    assert service.http.get("/v1/crawls", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200
