"""Who may see and do what."""

import socket
import time
from base64 import urlsafe_b64decode
from urllib.parse import urlsplit

import httpx
import pytest

from mirrorsync.dashboard.app import ROUTE_MODULES
from mirrorsync.dashboard.routes import logins
from mirrorsync.server import running
from tests.support.remote import pages

ROUTES = [
    (method, route.path)
    for part in ROUTE_MODULES
    if part is not logins
    for route in part.pages.router.routes
    for method in route.methods - {"HEAD"}
]
READ_ONLY = "urls url url/changes changes sources hosts rules notifications settings"
FOR_READERS = {"/", "/crawls/{crawl}", *("/crawls/{crawl}/" + page for page in READ_ONLY.split())}


@pytest.fixture
def visitor(guarded):
    with httpx.Client(base_url=guarded.address, trust_env=False) as client:
        yield client


def log_in(visitor, guarded, **token):
    secret = guarded.http.post("/v1/tokens", json=token).json()["secret"] if token else guarded.token
    return visitor.post("/login", data={"token": secret})


def statuses(visitor, crawl):
    query = {"url": pages(1)[0], "host": "site0.test"}
    return {
        (method, path): visitor.request(method, path.format(crawl=crawl.name), params=query).status_code
        for method, path in ROUTES
    }


def test_every_page_and_action_needs_a_login(guarded, visitor):
    assert set(statuses(visitor, guarded.crawl()).values()) == {401}
    visitor.cookies.set("mirrorsync_login", "not+base64/at=all")
    answer = visitor.get("/")
    assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")
    assert 'name="token"' in answer.text


@pytest.mark.parametrize("role", ["reader", "worker"])
def test_lesser_roles_only_look(guarded, visitor, role):
    crawl = guarded.crawl()
    crawl.add(pages(1))
    log_in(visitor, guarded, role=role)
    for (method, path), status in statuses(visitor, crawl).items():
        assert status == (200 if method == "GET" and path in FOR_READERS else 403), (method, path)
    assert "Sync now" not in visitor.get(f"/crawls/{crawl.name}/url", params={"url": pages(1)[0]}).text


def test_a_token_for_one_crawl_sees_no_other(guarded, visitor):
    own, other = guarded.crawl(), guarded.crawl()
    log_in(visitor, guarded, role="admin", crawl=own.name)
    listed = visitor.get("/").text
    assert own.name in listed and other.name not in listed
    assert {status for (_, path), status in statuses(visitor, other).items() if "{crawl}" in path} == {403}
    # The answer must not tell which names exist.
    for name in (other.name, "unused"):
        assert "token is limited" in visitor.post("/new", data={"name": name, "budget": "1"}).text
        assert "token is limited" in visitor.post("/start", data={"name": name, "address": "a.test"}).text
    assert len(guarded.http.get("/v1/crawls").json()["crawls"]) == 2


def test_the_cookie_is_guarded_and_opens_only_the_dashboard(guarded, visitor):
    cookie = log_in(visitor, guarded).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and "Secure" not in cookie
    assert (visitor.get("/").status_code, visitor.get("/v1/crawls").status_code) == (200, 401)
    behind_proxy = {"Origin": "https://crawls.test", "Host": "crawls.test"}
    assert "Secure" in visitor.post("/login", data={"token": guarded.token}, headers=behind_proxy).headers["set-cookie"]


def test_another_replica_honours_the_cookie_and_a_bearer_header(guarded, visitor):
    log_in(visitor, guarded, role="reader")
    with running(guarded.database_url, guarded.token) as replica:
        assert visitor.get(replica).status_code == guarded.http.get(replica).status_code == 200


def test_the_cookie_holds_no_token_and_a_copy_dies_at_logout(guarded, visitor):
    copy = log_in(visitor, guarded).cookies["mirrorsync_login"]
    key = urlsafe_b64decode(copy + "==").decode()
    assert visitor.get("/v1/crawls", headers={"Authorization": f"Bearer {key}"}).status_code == 401
    visitor.post("/logout")
    visitor.cookies.set("mirrorsync_login", copy)
    assert visitor.get("/").status_code == 401


@pytest.mark.parametrize(("days", "admin_token", "status"), [(6, "first", 200), (8, "first", 401), (0, "second", 401)])
def test_a_login_ends_with_time_and_with_its_token(database_url, days, admin_token, status):
    with httpx.Client(trust_env=False) as visitor:
        with running(database_url, "first") as address:
            visitor.post(f"{address}/login", data={"token": "first"})
        with running(database_url, admin_token, read_clock=lambda: time.time() + days * 86_400) as address:
            assert visitor.get(address).status_code == status


@pytest.mark.parametrize("wanted", ["//evil.test", "https://evil.test/", "/\\evil.test", "/crawls/a\r\nX: y", ""])
def test_a_login_never_leads_elsewhere(guarded, visitor, wanted):
    assert visitor.post("/login", data={"token": guarded.token, "wanted": wanted}).headers["location"] == "/"


@pytest.mark.parametrize(
    "headers", [{"Origin": "http://evil.test"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_no_form_is_taken_from_another_site(guarded, visitor, headers):
    crawl = guarded.crawl()
    log_in(visitor, guarded)
    for path in ["/login", "/logout", *(path for method, path in ROUTES if method == "POST")]:
        form = {"token": guarded.token, "name": crawl.name}
        assert visitor.post(path.format(crawl=crawl.name), data=form, headers=headers).status_code == 403


def test_an_open_service_answers_only_to_its_own_name(service):
    assert service.http.get("/", headers={"Host": "rebound.test"}).status_code == 403
    assert service.http.get("/login").headers["location"] == "/"


@pytest.mark.parametrize(("has_token", "size", "status"), [(False, 1000, 401), (True, 16 * 2**20 + 1, 413)])
def test_a_refusal_comes_before_the_body(guarded, has_token, size, status):
    address = urlsplit(guarded.address)
    head = f"POST /new HTTP/1.1\r\nHost: {address.netloc}\r\nContent-Length: {size}\r\n"
    head += f"Authorization: Bearer {guarded.token}\r\n" * has_token
    with socket.create_connection((address.hostname, address.port), timeout=30) as connection:
        connection.sendall(f"{head}Content-Type: multipart/form-data; boundary=b\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 %d" % status


def test_a_body_of_unknown_length_is_limited_too(visitor):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert visitor.post("/login", content=iter([b"a=" + b"x" * 2000 + b"&"] * 40), headers=form).status_code == 413


def test_pages_and_errors_carry_the_policy(guarded, visitor):
    for answer in (visitor.get("/"), guarded.http.get("/"), guarded.http.get("/crawls/unknown")):
        policy = answer.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        assert answer.headers["cache-control"] == "no-store"
