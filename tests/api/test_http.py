"""What proxies, monitors and careless clients meet."""

import json
import re
import socket
import tracemalloc

import httpx
import pytest

from mirrorsync.server import running
from tests.support.remote import RemoteService

PAGE = "https://example.test/a"


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/openapi.json", "/v1/crawls/none", "{crawl}/urls"])
def test_head_answers_as_get_does_with_no_body(service, path):
    path = path.format(crawl=service.crawl().path)
    head, get = service.http.head(path), service.http.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"")
    assert int(head.headers["content-length"]) == len(get.content)


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("POST", "/v1/crawls/docs", "GET, HEAD, PUT, PATCH, DELETE"),
        ("PUT", "/v1/crawls/docs/urls", "GET, HEAD, POST, PATCH"),
        ("HEAD", "/v1/crawls/docs/leases", "POST"),
        ("DELETE", "/login", "GET, HEAD, POST"),
        ("POST", "/static/icon.svg", "GET, HEAD"),
    ],
)
def test_a_wrong_method_is_told_all_the_right_ones(service, method, path, allowed):
    answer = service.http.request(method, path)
    assert (answer.status_code, answer.headers["allow"]) == (405, allowed)


@pytest.mark.parametrize("header", ["X-Forwarded-For", "X-Forwarded-Proto", "Forwarded", "Via", "X-Real-IP"])
def test_a_forwarded_request_is_refused_while_there_is_no_token(service, header):
    answer = service.http.get("/v1/crawls", headers={header: "203.0.113.9"})
    assert (answer.status_code, answer.json()["code"]) == (403, "forwarded")
    assert header.lower() in answer.json()["detail"] and "MIRRORSYNC_ADMIN_TOKEN" in answer.json()["detail"]
    assert [service.http.get(path, headers={header: "x"}).status_code for path in ("/", "/readyz")] == [403, 200]


def test_so_is_a_request_as_nginx_sends_it_by_default(service):
    with socket.create_connection(("127.0.0.1", httpx.URL(service.address).port), timeout=30) as connection:
        connection.sendall(b"GET /v1/crawls HTTP/1.0\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n")
        assert connection.recv(100).split()[1] == b"403"


def test_with_a_token_a_forwarded_request_is_served_and_head_needs_the_token_too(tmp_path):
    with running(f"sqlite:///{tmp_path}/a.db", "secret") as address:
        forwarded = {"X-Forwarded-For": "203.0.113.9"}
        assert RemoteService(address, token="secret").http.get("/v1/crawls", headers=forwarded).status_code == 200
        assert RemoteService(address).http.head("/v1/crawls").status_code == 401


def test_a_body_of_unknown_fields_is_refused_in_little_memory(service):
    crawl, body = service.crawl(), json.dumps({f"k{number}": 0 for number in range(100_000)}).encode()
    tracemalloc.start()
    try:
        answer = service.http.post(crawl.path + "/urls", content=body, headers={"Content-Type": "application/json"})
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (answer.status_code, "100,000 fields" in answer.json()["detail"]) == (422, True)
    assert peak < 25 * len(body)


def test_an_item_with_too_many_fields_leaves_the_good_ones(service):
    many = {f"k{number}": 0 for number in range(2000)}
    answer = service.crawl().call("POST", "/urls", urls=[{"url": PAGE, **many}, PAGE, {"url": PAGE, "metadata": many}])
    assert answer["added"] == 1
    assert [each["message"].partition(" fields")[0] for each in answer["rejected"]] == [
        "item has 2,001",
        "metadata has 2,000",
    ]


def test_every_counter_of_a_new_crawl_starts_at_zero(service):
    crawl, metrics = service.crawl(), service.http.get("/metrics").text
    counters = re.findall(r"^# TYPE (mirrorsync_\w+) counter", metrics, re.MULTILINE)
    assert "mirrorsync_update_failures_total" in counters
    assert all(f'{name}{{crawl="{crawl.name}"}} 0.0' in metrics for name in counters)
