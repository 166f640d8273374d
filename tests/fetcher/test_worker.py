import gzip
import shutil
import ssl
import subprocess
import time
from pathlib import Path

import pytest

from mirrorsync.client import ServiceError
from mirrorsync.units import parse_time
from mirrorsync.web.guard import Guard, is_public
from tests.fetcher.running import copies, last, work
from tests.support.commands import fill, sync_again
from tests.support.site import Reply, Site, page, redirect, relay


def test_changes_are_saved_and_announced_and_noise_is_not_announced(api, site):
    site.pages |= {"/same": page("Same"), "/edited": page("One"), "/noisy": page("Text", noise="1")}
    fill(api, [{"url": site.url(path), "metadata": {"id": path}} for path in site.pages])
    assert [change["change"] for change in work()] == ["new"] * 3
    assert all(hit.headers["User-Agent"].startswith("MirrorSync/") for hit in site.log)

    site.pages |= {"/edited": page("Two"), "/noisy": page("Text", noise="2")}
    sync_again(api)
    (change,) = work()
    assert (change["change"], change["metadata"]) == ("changed", {"id": "/edited"})
    assert Path(change["path"]).read_text() == page("Two")
    assert (change["diff"], api.events("docs", kind="changed")["events"][0]["diff"]) == ("- One\n+ Two",) * 2
    assert copies() == sorted([page("Same"), page("Two"), page("Text", noise="1")])
    assert [path.read_text() for path in Path("pages/.mirrorsync/previous").glob("*/*")] == [page("One")]
    outcomes = [last(api, site.url(path)) for path in site.pages]
    assert [(seen["status"], seen["cost"]) for seen in outcomes] == [(304, 0), (200, 1), (200, 0)]


def test_a_page_missing_from_the_folder_is_fetched_without_validators(api, site):
    site.pages["/"] = Reply(page("Text"), headers={"Last-Modified": "Mon, 05 Jan 2026 00:00:00 GMT", "ETag": '"1"'})
    fill(api, [site.url("/")])
    (change,) = work()
    sync_again(api)
    work()
    Path(change["path"]).unlink()
    sync_again(api)
    work()
    sent = [("If-Modified-Since" in hit.headers, "If-None-Match" in hit.headers) for hit in site.hits("/")]
    assert sent == [(False, False), (True, True), (False, False)]
    assert copies() == [page("Text")]


def test_a_probe_saves_nothing(api, site):
    site.pages["*"] = page("One")
    settings = {"learner": "async-mirror-sync", "probe_probability": 0.5, "seed": 1, "manual_clock": 1000}
    fill(api, [site.url(f"/{number}") for number in range(12)], **settings, update_every="1d")  # An update ends probes.
    work()
    api.set_clock("docs", 2000)
    sync_again(api)  # The interval after a first sync is spread out, and this one is an hour.
    work()
    site.pages["*"] = page("Two")
    api.set_clock("docs", 2000 + 3500)
    assert work() == []
    probes = [seen["cost"] for seen in api.observations("docs") if seen["mode"] == "probe"]
    assert set(probes) == {1}
    assert copies() == [page("One")] * 12


def test_a_sync_is_reported_only_after_it_is_saved_and_announced(api, site):
    def refuse(change):
        assert copies() == [page("Text")]
        raise BrokenPipeError

    site.pages["/"] = page("Text")
    fill(api, [site.url("/")])
    with pytest.raises(BrokenPipeError):
        work(on_change=refuse)
    assert (list(api.observations("docs")), api.get_crawl("docs")["leases_out"]) == ([], 0)
    assert len(work()) == 1


def test_only_a_permanent_redirect_moves_the_url_and_its_copy(api, site):
    site.pages |= {"/a": page("A"), "/b": page("B"), "/a2": page("A"), "/b2": page("B")}
    fill(api, map(site.url, ["/a", "/b"]))
    work()
    site.pages |= {
        "/a": redirect("a1#part", 301),
        "/a1": redirect("/a2", 308),
        "/b": redirect("/b1"),
        "/b1": redirect("/b2", 301),
    }
    sync_again(api)
    (change,) = work()
    assert (change["change"], change["url"], change["moved_from"]) == ("moved", site.url("/a2"), site.url("/a"))
    assert [row["url"] for row in api.urls("docs")] == [site.url("/a2"), site.url("/b")]
    assert copies() == [page("A"), page("B")]
    assert "If-None-Match" not in site.hits("/b2")[0].headers


def test_a_redirect_that_must_not_be_stored_moves_nothing(api, site):
    site.pages |= {"/a": Reply(status=301, headers={"Location": "/b", "Cache-Control": "no-store"}), "/b": page("B")}
    fill(api, [site.url("/a")])
    assert [change["url"] for change in work()] == [row["url"] for row in api.urls("docs")] == [site.url("/a")]


def test_a_304_renews_the_validators_that_it_gives(api, site):
    date = "Mon, 05 Jan 2026 00:00:00 GMT"
    site.pages["/"] = Reply(page("Text"), headers={"ETag": '"1"', "Last-Modified": date})
    fill(api, [site.url("/")])
    for _ in range(3):
        work()
        site.pages["/"] = Reply(status=304, headers={"ETag": '"2"'})
        sync_again(api)
    assert (site.log[-1].headers["If-None-Match"], site.log[-1].headers["If-Modified-Since"]) == ('"2"', date)


def drip():
    while True:
        time.sleep(0.05)
        yield b"."


def endless():
    while True:
        yield bytes(65_536)


FAILURES = {
    "/missing": (Reply(status=404), 404, "answered 404"),
    "/dead": (Reply(status=None), None, "disconnected"),
    "/drip": (lambda hit: Reply(drip()), None, "--timeout"),
    "/endless": (lambda hit: Reply(endless()), 200, "--max-size"),
    "/bomb": (Reply(gzip.compress(bytes(5_000_000)), headers={"Content-Encoding": "gzip"}), 200, "--max-size"),
    "/garbled": (Reply("plain", headers={"Content-Encoding": "gzip"}), 200, "not valid gzip"),
    "/short": (lambda hit: Reply(iter([b"half"]), headers={"Content-Length": "99"}), None, "complete message"),
    "/loop": (redirect("/loop", 301), 301, "--max-redirects"),
    "/file": (redirect("file:///page.html"), 302, "cannot be fetched"),
    "/nowhere": (Reply(status=302), 302, "answered 302"),
    "/unasked": (Reply(status=304), 304, "no validators"),
    "/empty": (Reply(" \n"), 200, "empty body"),
    "/later": (Reply(page("Wait"), 202), 202, "not with the page"),
    "/part": (Reply(page("Half"), 206), 206, "not with the page"),
    "/forbidden": (page("Text"), 403, "robots.txt forbids it"),
    "/detour": (redirect("/forbidden"), 403, "robots.txt forbids"),
    "/selector": (page("Text"), 200, "selector"),
}


def test_each_kind_of_failure_is_reported_and_saves_nothing(api, site):
    site.pages |= {path: reply for path, (reply, _, _) in FAILURES.items()}
    site.pages["/robots.txt"] = "\ufeffUser-agent: MirrorSync\nDisallow: /forbidden"
    fill(api, [{"url": site.url(path), "metadata": {"selectors": {"keep": "p["}}} for path in FAILURES])
    assert work(timeout=2, max_size=100_000) == []
    for path, (_, status, words) in FAILURES.items():
        seen = last(api, site.url(path))
        assert (path, seen["status"], seen["cost"]) == (path, status, None)
        assert words in seen["error"]
    assert (copies(), site.hits("/forbidden"), len(site.hits("/loop"))) == ([], [], 6)


@pytest.mark.parametrize("path", ["/robots.txt", "/"])
def test_retry_after_pauses_the_host(api, site, path):
    site.pages[path] = Reply(status=503, headers={"Retry-After": "3600"})
    fill(api, [site.url("/")])
    work()
    api.add_urls("docs", [site.url("/other")])
    assert site.paths()[-1] == path
    assert parse_time(api.lease("docs", 1)["next_due_at"]) > time.time() + 3000


def test_a_redirect_to_a_private_address_is_refused(api, site):
    with Site({"*": page("Secret")}) as inner:
        site.pages["/"] = redirect(f"http://inner.test:{inner.server_port}/")
        names = {"outer.test": ["127.0.0.1"], "inner.test": ["::ffff:127.0.0.1"]}
        url = f"http://outer.test:{site.server_port}/"
        fill(api, [url])
        work(guard=Guard(resolve=names.get, is_allowed=lambda address: address == "127.0.0.1" or is_public(address)))
    assert "--allow-private" in last(api, url)["error"]
    assert (site.paths(), inner.log) == (["/robots.txt", "/"], [])


def test_a_certificate_is_checked_against_the_name_and_not_the_address(api, monkeypatch):
    subject = ["-subj", "/CN=site.test", "-addext", "subjectAltName=DNS:site.test"]
    files = ["-nodes", "-keyout", "key.pem", "-out", "site.pem"]
    if not shutil.which("openssl"):
        pytest.skip("openssl makes the certificate")
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", *subject, *files], check=True, capture_output=True
    )
    monkeypatch.setenv("SSL_CERT_FILE", "site.pem")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain("site.pem", "key.pem")
    secure = Site({"/": page("Text")})
    secure.socket = context.wrap_socket(secure.socket, server_side=True)
    right, wrong = (f"https://{name}.test:{secure.server_port}/" for name in ("site", "other"))
    fill(api, [right, wrong])
    with secure:
        changes = work(guard=Guard(allow_private=True, resolve=lambda host: ["127.0.0.1"]))
    assert [change["url"] for change in changes] == [right]
    assert "certificate" in last(api, wrong)["error"]


def test_connections_are_used_again(api, site):
    lookups = []
    site.pages["*"] = page("Text")
    fill(api, [site.url(f"/{number}") for number in range(20)])
    guard = Guard(allow_private=True, resolve=lambda host: lookups.append(host) or [host])
    assert len(work(guard=guard, concurrency=3)) == 20
    assert len(lookups) <= 3


@pytest.mark.parametrize("source", ["crawl", "host", "robots"])
def test_three_workers_keep_the_delay_between_all_requests(api, site, source):
    site.pages |= {"*": page("Text"), "/0": redirect("/a"), "/2": redirect("/b"), "/robots.txt": ""}
    fill(api, [site.url(f"/{number}") for number in range(4)], host_delay=0.2 if source == "crawl" else 0.001)
    if source == "host":
        api.change_host("docs", site.origin.removeprefix("http://"), delay=0.2)
    if source == "robots":
        site.pages["/robots.txt"] = "User-agent: *\nCrawl-delay: 0.2"
    assert len(work(workers=3)) == 4
    assert site.shortest_gap() >= 0.2


def test_a_slow_site_and_a_long_delay_hold_up_no_other(api, site):
    site.pages["*"] = page("Text")
    with Site() as slow, Site({"/robots.txt": "User-agent: *\nCrawl-delay: 3600"}) as strict:
        slow.pages["*"] = slow.stall
        fill(api, [each.url(f"/{number}") for each in (slow, strict, site) for number in range(5)], host_delay=0.001)
        work(until=lambda: site.wait_until(lambda: site.hits("/4")), concurrency=2)
    assert slow.paths() == strict.paths() == ["/robots.txt"]
    assert api.get_crawl("docs")["leases_out"] == 0


def test_only_what_can_start_is_leased_and_a_slow_fetch_keeps_its_lease(api, site):
    def watch():
        site.wait_until(lambda: len(site.log) == 4)
        assert len(api.lease("docs", 99)["plays"]) == 7
        api.remove_urls("docs", set(urls) - set(map(site.url, site.paths())))
        assert api.lease("docs", 99, wait=3)["plays"] == []

    urls = [site.url(f"/{number}") for number in range(10)]
    site.pages |= {"*": site.stall, "/robots.txt": ""}
    fill(api, urls, lease_duration=2)
    work(until=watch, concurrency=3)
    assert len(api.lease("docs", 99)["plays"]) == 3


def test_reports_outlast_an_outage_and_keep_their_time(api, own_service, site, monkeypatch):
    def cut_off(hit):
        faults.extend([Reply("", 503, {"Retry-After": "1"})] * 3)
        return page("Text")

    monkeypatch.setattr("mirrorsync.client.lease_keeper._LATE_REPORT", 0.5)
    faults, site.pages["/"] = [], cut_off
    fill(api, [site.url("/")])
    with Site({"*": relay(own_service, faults)}) as proxy:
        work(server=proxy.origin)
    *_, report = [hit for hit in proxy.log if hit.path.endswith("observations")]
    assert b"observed_at" in report.body
    assert [seen["status"] for seen in api.observations("docs")] == [200]
    assert len(site.hits("/")) == 1


def test_a_round_ends_although_plays_keep_falling_due(api, site):
    site.pages["*"] = page("Text")
    fill(api, [site.url("/")], min_interval=0.05)
    assert len(work()) == 1


def test_a_round_does_not_wait_for_budget(api, site):
    site.pages["*"] = page("Text")
    fill(api, [site.url(f"/{number}") for number in range(5)], budget="1/h", burst=2)
    assert len(work()) == 2


def test_a_deleted_crawl_ends_the_worker(api, site):
    site.pages["/"] = lambda hit: api.delete_crawl("docs") or page("Text")
    fill(api, [site.url("/")])
    with pytest.raises(ServiceError, match="no crawl"):
        work()
