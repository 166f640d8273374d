"""Chooses the proxy for the service from the environment. httpx would raise on entries that do not concern it."""

from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.request import getproxies

import httpx

from mirrorsync.client.errors import MirrorSyncError


def proxy_for(address: httpx.URL) -> httpx.Proxy | None:
    """The proxy that HTTP_PROXY, HTTPS_PROXY or ALL_PROXY names, unless NO_PROXY lists the address."""
    proxies = getproxies()
    scheme = address.scheme if proxies.get(address.scheme) else "all"
    # A proxy cannot reach this machine's loopback.
    direct = ["localhost", "127.0.0.0/8", "::1", *proxies.get("no", "").replace(",", " ").lower().split()]
    if not (text := proxies.get(scheme, "").strip()) or any(_matches(entry, address) for entry in direct):
        return None
    try:
        return httpx.Proxy(text.replace("socks://", "socks5://") if "://" in text else f"http://{text}")
    except (ValueError, httpx.InvalidURL):
        raise MirrorSyncError(
            f"{scheme.upper()}_PROXY is not an http://, https:// or socks5:// address; correct it, "
            f"or add {address.host} to NO_PROXY"
        ) from None


def _matches(entry: str, address: httpx.URL) -> bool:
    """An entry is "*", an address or a network, or a domain with all below it. It may have a scheme and a port."""
    with suppress(ValueError):
        return ip_address(address.host) in ip_network(entry.strip("[]"), strict=False)
    name = entry.rpartition("://")[2].lstrip("*.").removesuffix("/")
    return entry == "*" or any(f".{host}".endswith(f".{name}") for host in (address.host, address.netloc.decode()))
