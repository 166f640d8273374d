import os

import httpx
import pytest

from mirrorsync.client import Client, MirrorSyncError, Unreachable
from mirrorsync.client.proxies import proxy_for
from tests.support.site import Reply


@pytest.fixture(autouse=True)
def no_proxies(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("server", "is_direct"),
    [
        ("https://127.0.0.1", True),
        ("http://[fd00::5]:8000", True),
        ("http://[2001:db8::1]", True),
        ("http://10.1.2.3", True),
        ("http://a.inner.test", True),
        ("http://port.test:8000", True),
        ("http://port.test:9000", False),
        ("http://winner.test", False),
    ],
)
def test_no_proxy_takes_domains_addresses_and_networks(monkeypatch, server, is_direct):
    monkeypatch.setenv("ALL_PROXY", "socks5://127.0.0.1:1080")
    monkeypatch.setenv("NO_PROXY", "[2001:db8::1], fd00::/8,10.0.0.0/8,.inner.test,port.test:8000,")
    assert (proxy_for(httpx.URL(server)) is None) == is_direct
    Client(server).close()


def test_requests_go_through_the_proxy(monkeypatch, site):
    monkeypatch.setenv("HTTP_PROXY", site.origin)
    site.pages["http://service.test/v1/crawls/docs"] = Reply('{"name": "docs"}')
    with Client("http://service.test") as client:
        assert client.get_crawl("docs") == {"name": "docs"}


def test_a_socks_proxy_that_is_down_is_an_outage(monkeypatch, site):
    site.shutdown()
    site.server_close()
    monkeypatch.setenv("ALL_PROXY", site.origin.replace("http", "socks5"))
    with Client("http://service.test", retries=0) as client, pytest.raises(Unreachable):
        client.get_crawl("docs")


def test_an_unusable_proxy_is_named_without_its_password(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks4://me:hush@127.0.0.1:1080")
    with pytest.raises(MirrorSyncError, match="ALL_PROXY is not") as caught:
        Client("http://service.test")
    assert "hush" not in str(caught.value)
