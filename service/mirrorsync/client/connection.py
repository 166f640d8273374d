"""What the two clients share: where the service is, how a call is sent, and what its answer means."""

import os
import ssl
from typing import Any

import httpx
import orjson

from mirrorsync import __version__
from mirrorsync.client.calls import Call, to_wire
from mirrorsync.client.errors import MirrorSyncError, ServiceError, Unreachable
from mirrorsync.client.proxies import proxy_for
from mirrorsync.client.retries import backoff, parse_retry_after

DEFAULT_SERVER = "http://127.0.0.1:8000"
_CONNECT_TIMEOUT = 5.0
_LONGEST_RETRY_AFTER = 300.0
_NOT_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)


class Connection:
    def __init__(
        self, server: str | None = None, token: str | None = None, *, retries: int = 6, timeout: float = 120.0
    ) -> None:
        """`server` and `token` default to MIRRORSYNC_SERVER and MIRRORSYNC_TOKEN."""
        address = _address(server or os.environ.get("MIRRORSYNC_SERVER") or DEFAULT_SERVER)
        self.server = str(address.copy_with(userinfo=b"")).rstrip("/")
        self.retries = retries
        self._timeout = timeout
        self._headers = {"User-Agent": f"mirrorsync-client/{__version__}", "Content-Type": "application/json"}
        if token := (os.environ.get("MIRRORSYNC_TOKEN", "") if token is None else token).strip():
            if not (token.isascii() and token.isprintable()):
                raise MirrorSyncError("the token holds characters that no token has; copy it again")
            self._headers["Authorization"] = f"Bearer {token}"
        # Loading the certificates is slow.
        self._open(httpx.create_ssl_context() if address.scheme == "https" else False, proxy_for(address))

    def _open(self, verify: ssl.SSLContext | bool, proxy: httpx.Proxy | None) -> None:
        raise NotImplementedError

    def _request(self, call: Call) -> httpx.Request:
        timeout = httpx.Timeout(self._timeout + call.wait, connect=min(self._timeout, _CONNECT_TIMEOUT))
        query = {name: str(to_wire(value)) for name, value in call.query.items() if value is not None}
        try:
            url = httpx.URL(self.server + call.path, params=query)
        except (httpx.InvalidURL, UnicodeError):
            raise MirrorSyncError("a name or a URL is far too long, or is not valid Unicode; check it") from None
        return httpx.Request(
            call.method,
            url,
            headers=self._headers,
            content=call.body,
            extensions={"timeout": timeout.as_dict()},
        )

    def _decode(self, call: Call, response: httpx.Response, failures: int) -> Any:
        try:
            answer = orjson.loads(response.content or b"{}")
        except orjson.JSONDecodeError:
            answer = None
        if response.is_success and isinstance(answer, dict):
            return answer
        problem = answer if isinstance(answer, dict) else {}
        status = response.status_code
        if failures and call.done_if and problem.get("code") == call.done_if:
            return {}
        if status == 413 and call.can_be_split:
            return None
        if problem.get("code") and problem.get("detail"):
            message = str(problem["detail"])
        elif status == 413:
            message = f"a proxy in front of {self.server} refuses a body this large (413); raise its limit"
        elif response.has_redirect_location:
            message = f"{self.server} redirects to {response.headers['Location']}; use the service's own address"
        else:
            message = f"{self.server} answered {status}, but not as MirrorSync does; check the address and any proxy"
        raise ServiceError(message, status, problem.get("code"), parse_retry_after(response.headers.get("Retry-After")))

    def _wait_or_raise(self, call: Call, cause: Exception, failures: int) -> float:
        """The seconds to wait before the call is sent again."""
        error: MirrorSyncError
        if isinstance(cause, ServiceError):
            error = cause
        else:
            error = Unreachable(f"no service answers at {self.server} ({str(cause) or type(cause).__name__})")
            error.__cause__ = cause
        is_safe = call.repeatable or isinstance(cause, _NOT_SENT)
        is_soon = (error.retry_after or 0) <= _LONGEST_RETRY_AFTER
        if error.is_temporary and is_safe and is_soon and failures <= self.retries:
            return backoff(failures, error.retry_after)
        raise error


def _address(server: str) -> httpx.URL:
    server = server.strip()
    try:
        address = httpx.URL(server if "://" in server else f"http://{server}")
        if address.scheme in ("http", "https") and address.host and 0 < (address.port or 80) < 65536:
            address.raw_host.decode().encode("idna")  # The resolver raises on an empty or overlong label.
            return address.copy_with(query=None, fragment=None)
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise MirrorSyncError(f"{server!r} is not a service's address; write it like {DEFAULT_SERVER}")
