import base64
import time
from email.utils import formatdate
from itertools import count

import pytest

from mirrorsync.web.blocking import BlockingDownloader
from mirrorsync.web.errors import FetchFailed
from mirrorsync.web.guard import Guard
from mirrorsync.web.options import WebOptions
from tests.support.site import Reply, Site, page, redirect


def downloader(delay=0.0, **options):
    return BlockingDownloader(WebOptions(**{"guard": Guard(allow_private=True), **options}), delay)


def get(*urls, trusted=False, **options):
    """The status and the text of the last URL."""
    with downloader(**options) as web:
        for url in urls:
            with web.open(url, trusted=trusted) as download:
                outcome = download.status, download.read().decode()
    return outcome


def host(site):
    return site.origin.removeprefix("http://")


def test_a_short_retry_after_is_waited_out(site):
    replies = iter([Reply(status=429, headers={"Retry-After": "0.6"}), "Text"])
    site.pages["/"] = lambda hit: next(replies)
    assert get(site.url("/")) == (200, "Text")
    first, second = site.hits("/")
    assert second.at - first.at >= 0.6


def test_a_site_that_stays_busy_is_left_alone(site):
    site.pages["/"] = Reply(status=503, headers={"Retry-After": "0"})
    assert get(site.url("/"))[0] == 503
    assert len(site.hits("/")) == 4


def test_a_long_retry_after_on_a_redirect_fails_the_fetch(site):
    site.pages["/"] = Reply(
        status=302, headers={"Location": "/b", "Retry-After": formatdate(time.time() + 600, usegmt=True)}
    )
    with pytest.raises(FetchFailed) as caught:
        get(site.url("/"))
    assert caught.value.retry_after == pytest.approx(600, abs=30)
    assert site.hits("/b") == []


def test_a_kept_connection_that_is_closed_unanswered_is_tried_once_more(site):
    asked = count()
    site.pages |= {"/": lambda hit: "Text" if next(asked) else Reply(status=None), "/dead": Reply(status=None)}
    assert get(site.url("/")) == (200, "Text")
    with pytest.raises(FetchFailed, match="disconnected"):
        get(site.url("/dead"))
    assert len(site.hits("/dead")) == 2


def test_cookies_last_for_one_fetch(site):
    gate = Reply(status=302, headers={"Location": "/", "Set-Cookie": "seen=1"})
    site.pages["/"] = lambda hit: "Text" if "Cookie" in hit.headers else gate
    assert get(site.url("/"), site.url("/")) == (200, "Text")
    assert [hit.headers["Cookie"] for hit in site.hits("/")] == [None, "seen=1"] * 2


@pytest.mark.parametrize(
    ("head", "is_followed"),
    [
        ('<meta http-equiv="refresh" content="0; url=/dir/new">', True),
        ("<META CONTENT=\"0;URL='new'\" HTTP-EQUIV=Refresh><base href=/dir/>", True),
        ('<meta http-equiv="refresh" content="300; url=/dir/new">', False),
        ('<meta http-equiv="refresh" content="0">', False),
        ('<meta http-equiv="refresh" content="0; url=#top">', False),
        ('<meta http-equiv="refresh" content="0; url=app://open">', False),
        ('<noscript><meta http-equiv="refresh" content="0; url=/dir/new"></noscript>', False),
        ('<!-- <meta http-equiv="refresh" content="0; url=/dir/new"> -->', False),
    ],
)
def test_only_an_immediate_refresh_is_a_redirect(site, head, is_followed):
    site.pages |= {"/": head, "/dir/new": "New"}
    assert get(site.url("/")) == (200, "New" if is_followed else head)


def test_a_secret_goes_to_its_own_host_only(site):
    with Site({"/": page("Other"), "/in": redirect(site.url("/end")), "/back": redirect(site.url("/end"))}) as other:
        site.pages |= {"/a": redirect("/end"), "/out": redirect(other.url("/back")), "/end": "End"}
        urls = site.url("/a"), site.url("/out"), other.url("/in"), other.url("/")
        get(*urls, host_headers={host(site): {"x-key": "secret"}, f"https://{host(other)}": {"x-key": "https only"}})
    assert [hit.headers["X-Key"] for hit in site.hits("/end")] == ["secret", None, None]
    assert site.hits("/robots.txt")[0].headers["X-Key"] == "secret"
    assert not any("X-Key" in hit.headers for hit in other.log)


def test_a_hosts_own_user_agent_is_its_name_in_robots_txt(site):
    site.pages["/robots.txt"] = "User-agent: Special\nDisallow: /"
    with pytest.raises(FetchFailed, match=r"robots\.txt forbids it"):
        get(site.url("/"), host_headers={host(site): {"user-agent": "Special/1"}})


def test_a_proxy_gets_every_request_but_those_for_private_names(site):
    site.pages["http://unknown.test/"] = "Through the proxy"
    guard = Guard(resolve=lambda name: ["127.0.0.1"] if name == "inner.test" else [])
    options = {"guard": guard, "proxy": f"http://me:word@{host(site)}"}
    assert get("http://unknown.test/", **options) == (200, "Through the proxy")
    assert site.log[-1].headers["Proxy-Authorization"] == "Basic " + base64.b64encode(b"me:word").decode()
    with pytest.raises(FetchFailed, match="--allow-private"):
        get("http://inner.test/", **options)
    assert len(site.log) == 2


def test_pacing_keeps_a_crawl_delay_and_forbids_nothing(site):
    site.pages |= {"/robots.txt": "User-agent: *\nDisallow: /\nCrawl-delay: 0.2", "*": "Text"}
    assert get(*map(site.url, ["/a", "/b", "/c"]), robots="pace") == (200, "Text")
    assert site.paths() == ["/a", "/robots.txt", "/b", "/c"]
    assert site.log[3].at - site.log[2].at >= 0.2


def test_trust_ends_at_the_first_public_server(site):
    site.pages |= {"/": redirect(f"http://inner.test:{site.server_port}/inner"), "/inner": "Inner"}
    assert get(site.url("/"), trusted=True, guard=Guard(resolve=lambda name: ["127.0.0.1"]))[1] == "Inner"
    names = {"127.0.0.1": ["127.0.0.1"], "inner.test": ["::ffff:127.0.0.1"]}
    with pytest.raises(FetchFailed, match="--allow-private"):
        get(site.url("/"), trusted=True, guard=Guard(resolve=names.get, is_allowed=lambda found: found == "127.0.0.1"))


def test_a_body_that_is_declared_too_large_is_refused_without_being_read():
    with Site() as site, pytest.raises(FetchFailed, match="is over 1,000 bytes"):
        site.pages["/"] = Reply(headers={"Content-Length": 1001})  # The body never comes.
        get(site.url("/"), max_size=1000, timeout=5)
