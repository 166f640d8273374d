import json
import socket

import httpx
import pytest

from tests.support.remote import START, pages, synced

PAGE, NAN, INFINITY = "https://example.test/a", float("nan"), float("inf")
JSON = {"Content-Type": "application/json"}


@pytest.fixture
def crawl(any_service):
    """Whatever the test sends, it must change nothing."""
    crawl = any_service.crawl().at(100)
    crawl.add([PAGE])
    before = crawl.call("GET"), crawl.listed("urls")
    yield crawl
    assert (crawl.call("GET"), crawl.listed("urls"), crawl.listed("observations")) == (*before, [])


def send(crawl, method, path, body):
    """httpx itself would refuse to write NaN."""
    return crawl.http.request(method, crawl.path + path, content=json.dumps(body), headers=JSON)


def assert_problem(response, status, *words):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    assert all(word in response.json()["detail"] for word in words), response.text


def assert_rejected(response, *words):
    (rejected,) = response.json()["rejected"]
    assert all(word in rejected["message"] for word in words), rejected


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"budget": NAN}, ["budget", "500/day"]),
        ({"budget": None}, ["budget"]),
        ({"max_cost": INFINITY}, ["max_cost", "finite"]),
        ({"budgit": 1}, ["budgit", "not a known field"]),
        ({"\ud800\0": 1}, []),
        ({"min_interval": "100d"}, ["min_interval", "raise max_interval"]),
        ({"update_every": 5, "update_at": []}, ["update_at", "leave one out"]),
        ({"gradient": "probe"}, ["probe_probability"]),
        ({"learner": "magic"}, ["learner", "'uniform'"]),
        ({"host_concurrency": True}, ["host_concurrency", "integer"]),
    ],
)
def test_bad_settings(crawl, settings, words):
    assert_problem(send(crawl, "PATCH", "", settings), 422, *words)


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ("javascript:alert(1)", ["url", "https://"]),
        ("https://user:secret@example.test/", ["url", "password"]),
        (PAGE + "a" * 8192, ["url", "8,192"]),
        (PAGE + "\0", ["url", "NUL"]),
        (PAGE + "\ud800", ["url", "not a valid URL"]),
        (7, ["item", "object"]),
        ({"url": PAGE, "importance": 0}, ["importance"]),
        ({"url": PAGE, "importance": NAN}, ["importance"]),
        ({"url": PAGE, "synced_at": START + 1000}, ["synced_at", "ahead"]),
        ({"url": PAGE, "metadata": {"text": "a" * 3000}}, ["metadata", "2,048"]),
        ({"url": PAGE, "metadata": {"text": "\0"}}, ["metadata", "NUL"]),
        ({"url": PAGE, "metadata": {"number": NAN}}, ["metadata", "NaN"]),
    ],
)
def test_bad_urls(crawl, item, words):
    assert_rejected(send(crawl, "POST", "/urls", {"urls": [item]}), *words)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"cost": NAN}, ["cost", "finite"]),
        ({"cost": -1}, ["cost", "0"]),
        ({"cost": 1.5}, ["cost", "max_cost"]),
        ({"observed_at": START * 1000}, ["observed_at", "milliseconds"]),
        ({"observed_at": "2027-01-15T08:00:00"}, ["observed_at", "time zone"]),
        ({"observed_at": START + 401}, ["observed_at", "5 minutes"]),
        ({"observed_at": None}, ["observed_at", "required"]),
        ({"url": "https://unknown.test/"}, ["url", "add it"]),
        ({"lease": "forged"}, ["lease"]),
        ({"fingerprint": "\0"}, ["fingerprint", "NUL"]),
        ({"error": "\ud800"}, ["error"]),
        ({"etag": "a\r\nSet-Cookie: b"}, ["etag", "control"]),
        ({"retry_after": "later"}, ["retry_after", "HTTP date"]),
        ({"coast": 1}, ["coast", "not a known field"]),
    ],
)
def test_bad_observations(crawl, fields, words):
    assert_rejected(send(crawl, "POST", "/observations", {"observations": [synced(PAGE, 1) | fields]}), *words)


def test_a_bad_item_leaves_the_good_ones(service):
    answer = service.crawl().call("POST", "/urls", urls=["nonsense", PAGE, {"url": PAGE, "synced_at": START * 2}, 1])
    assert (answer["added"], [item["index"] for item in answer["rejected"]]) == (1, [0, 2, 3])


@pytest.mark.parametrize("listed", ["urls", "schedule", "observations", "updates", "hosts", "changes"])
def test_forged_cursors(any_service, crawl, listed):
    other = any_service.crawl()
    other.add(pages(2))
    for cursor in ("WzFd", "☃", other.call("GET", "/urls", limit=1)["next_cursor"]):
        assert_problem(crawl.send("GET", f"/{listed}", cursor=cursor), 422, "cursor")


def test_bad_requests(crawl):
    assert_problem(crawl.send("POST", "/clock", now=START), 422, "now", "forward")
    assert_problem(crawl.send("GET", "/urls", limit=10_001), 422, "limit", "10000")
    assert_problem(crawl.send("GET", "/urls", serach="a"), 422, "serach", "search")
    assert_problem(crawl.send("GET", "/urls", search="\0"), 422, "search", "NUL")
    assert_problem(crawl.send("POST", "/urls", urls=[PAGE] * 10_001), 422, "urls", "10,000")
    assert_problem(crawl.http.get("/v1/crawls/unknown/urls"), 404, "unknown", "Create")
    assert_problem(crawl.http.get("/v1/crawls/a%00b"), 422, "crawl")
    assert_problem(crawl.http.get("/v1/nothing"), 404, "/docs")
    assert_problem(crawl.http.post(crawl.path + "/urls", content="{", headers=JSON), 400, "JSON")
    assert_problem(crawl.http.post(crawl.path + "/urls", data={"urls": PAGE}), 415, "Content-Type")


def test_a_body_with_a_byte_order_mark_or_many_brackets_is_read(service):
    crawl = service.crawl()
    body = json.dumps({"urls": [PAGE + "?" + "[" * 500]}).encode("utf-8-sig")
    assert crawl.http.post(crawl.path + "/urls", content=body, headers=JSON).json()["added"] == 1


@pytest.mark.parametrize(("length", "start", "status"), [(2**24 + 1, b"", b"413"), (2**24, b"[" * 5000, b"400")])
def test_a_huge_or_deep_body_is_refused_before_it_has_arrived(service, length, start, status):
    head = f"POST {service.crawl().path}/urls HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    with socket.create_connection(("127.0.0.1", httpx.URL(service.address).port), timeout=30) as connection:
        connection.sendall(f"{head}Content-Length: {length}\r\n\r\n".encode() + start)
        assert connection.recv(100).split()[1] == status


def test_a_huge_body_of_no_stated_length_is_refused(service):
    chunks = (b" " * 2**20 for _ in range(17))
    assert_problem(service.http.post(service.crawl().path + "/urls", content=chunks, headers=JSON), 413, "16 MiB")
