"""httpx transports that keep a stranger's URL from reaching this machine or its network.

A name is resolved once, and the connection goes to the very address that was checked. So a redirect is checked like
any other request, and a name that changes its answer gains nothing.
"""

import asyncio
import socket
import ssl
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from itertools import chain, zip_longest

import httpcore
import httpx

_NAT64 = IPv6Network("64:ff9b::/96")
_GLOBAL_UNICAST = IPv6Network("2000::/3")
_CONNECT_TIMEOUT = 3.0  # Seconds for one address, while the name has others to try.
_KEEP_ALIVE = 4.0  # Many servers hang up after five idle seconds.
# The event loop's own pool is so small that a few dead name servers would stall every other site.
LOOKUP_THREADS = ThreadPoolExecutor(256, "lookup")


class PrivateAddress(httpx.TransportError):
    """The host has no address that the guard allows."""


def _refusal(host: str, address: str) -> PrivateAddress:
    return PrivateAddress(f"{host} has the private address {address}; pass --allow-private to fetch from it")


def is_public(address: str) -> bool:
    parsed = ip_address(address)
    if isinstance(parsed, IPv6Address):
        inner = IPv4Address(int(parsed) & 0xFFFF_FFFF) if parsed in _NAT64 else parsed.ipv4_mapped or parsed.sixtofour
        return is_public(str(inner)) if inner else parsed in _GLOBAL_UNICAST and parsed.is_global
    return parsed.is_global and not parsed.is_multicast


def look_up(host: str) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


@dataclass(frozen=True)
class Guard:
    allow_private: bool = False
    resolve: Callable[[str], Sequence[str]] = look_up
    is_allowed: Callable[[str], bool] = is_public

    def check_for_proxy(self, host: str) -> bool:
        """Refuses a host with any private address, since a proxy may pick any. Says whether all of them are private.

        A name that is unknown here passes: on many networks only the proxy can resolve public names.
        """
        found = self._addresses(host)
        private = [address for address in found if not self.is_allowed(address)]
        if private and not self.allow_private:
            raise _refusal(host, private[0])
        return bool(found) and private == found

    def _addresses(self, host: str) -> list[str]:
        try:
            return list(dict.fromkeys(self.resolve(host)))
        except (OSError, UnicodeError):
            return []

    def attempts(self, host: str, timeout: float | None) -> list[tuple[str, float | None]]:
        """The addresses to try, each with its time limit. IPv4 and IPv6 take turns, as either may be broken."""
        if not (found := self._addresses(host)):
            raise httpcore.ConnectError(f"the name {host} was not found")
        allowed = [address for address in found if self.allow_private or self.is_allowed(address)]
        if not allowed:
            raise _refusal(host, found[0])
        families = ([address for address in allowed if (":" in address) == six] for six in (False, True))
        *first, last = filter(None, chain.from_iterable(zip_longest(*families)))
        return [(address, min(timeout or _CONNECT_TIMEOUT, _CONNECT_TIMEOUT)) for address in first] + [(last, timeout)]


class _AsyncBackend(httpcore.AsyncNetworkBackend):
    def __init__(self, guard: Guard) -> None:
        self._guard = guard
        self._network = httpcore.AnyIOBackend()

    async def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[httpcore.SOCKET_OPTION] | None = None,
    ) -> httpcore.AsyncNetworkStream:
        loop = asyncio.get_running_loop()
        for address, limit in await loop.run_in_executor(LOOKUP_THREADS, self._guard.attempts, host, timeout):
            try:
                return await self._network.connect_tcp(address, port, limit, local_address, socket_options)
            except (httpcore.ConnectError, httpcore.ConnectTimeout) as error:
                failure = error
        raise failure


class AsyncGuardedTransport(httpx.AsyncHTTPTransport):
    """A client that is given it ignores the proxy variables. Transports may share certificates, which load slowly."""

    def __init__(self, guard: Guard, certificates: ssl.SSLContext | None = None) -> None:
        # httpx has no parameter for the network backend, and its own constructor only builds this pool.
        self._pool = httpcore.AsyncConnectionPool(
            certificates or httpx.create_ssl_context(),
            keepalive_expiry=_KEEP_ALIVE,
            network_backend=_AsyncBackend(guard),
        )


class AsyncProxyTransport(httpx.AsyncHTTPTransport):
    """Sends requests through a proxy. The caller checks each host with `Guard.check_for_proxy`."""

    def __init__(self, proxy: str, certificates: ssl.SSLContext) -> None:
        limits = httpx.Limits(keepalive_expiry=_KEEP_ALIVE)
        super().__init__(certificates, proxy=proxy, limits=limits, trust_env=False)
