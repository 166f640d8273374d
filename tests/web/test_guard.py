import asyncio

import httpx
import pytest

from mirrorsync.web.guard import AsyncGuardedTransport, Guard, PrivateAddress, is_public
from tests.support.site import Site, redirect


def get(guard, url):
    async def request():
        async with httpx.AsyncClient(transport=AsyncGuardedTransport(guard), follow_redirects=True) as client:
            return await client.get(url)

    return asyncio.run(request())


# These two only classify text. Nothing connects to the addresses.
@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "127.9.9.9", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1"),
        *("224.0.0.1", "255.255.255.255", "::1", "::", "fe80::1%1", "fc00::1", "fec0::1", "ff0e::1", "::127.0.0.1"),
        *("::ffff:127.0.0.1", "::ffff:10.0.0.1", "64:ff9b::10.0.0.1", "64:ff9b:1::1", "2002:7f00:1::"),
    ],
)
def test_private_addresses(address):
    assert not is_public(address)


@pytest.mark.parametrize("address", ["93.184.216.34", "2606:2800::1", "::ffff:93.184.216.34", "64:ff9b::93.184.216.34"])
def test_public_addresses(address):
    assert is_public(address)


def test_a_name_that_resolves_to_loopback_is_refused_unless_allowed():
    with Site({"/": "hello"}) as site:
        url = f"http://site.test:{site.server_port}/"
        with pytest.raises(PrivateAddress, match="--allow-private"):
            get(Guard(resolve=lambda host: ["127.0.0.1"]), url)
        assert site.log == []
        assert get(Guard(allow_private=True, resolve=lambda host: ["127.0.0.1"]), url).text == "hello"
        assert site.log[0].headers["Host"] == f"site.test:{site.server_port}"


def test_a_redirect_is_checked_too():
    with Site({"/": "secret"}) as inner, Site({"/": redirect(f"http://inner.test:{inner.server_port}/")}) as outer:
        names = {"outer.test": ["127.0.0.1"], "inner.test": ["::ffff:127.0.0.1"]}
        guard = Guard(resolve=names.get, is_allowed=lambda address: address == "127.0.0.1" or is_public(address))
        with pytest.raises(PrivateAddress, match=r"inner\.test"):
            get(guard, f"http://outer.test:{outer.server_port}/")
        assert (outer.paths(), inner.paths()) == (["/"], [])


def test_the_checked_address_is_the_one_connected_to():
    answers = [["127.0.0.1"]]  # A second look-up would find the list empty, and fail.
    with Site({"/": "hello"}) as site:
        guard = Guard(resolve=lambda host: answers.pop(), is_allowed=lambda address: address == "127.0.0.1")
        assert get(guard, f"http://site.test:{site.server_port}/").text == "hello"


def test_an_unknown_name_is_a_connection_error():
    with pytest.raises(httpx.ConnectError, match=r"site\.test was not found"):
        get(Guard(resolve=lambda host: []), "http://site.test/")


def test_the_families_take_turns_and_only_the_last_address_gets_all_the_time():
    guard = Guard(allow_private=True, resolve=lambda host: ["::1", "127.0.0.1", "127.0.0.2", "::1"])
    assert guard.attempts("site.test", 20) == [("127.0.0.1", 3), ("::1", 3), ("127.0.0.2", 20)]
