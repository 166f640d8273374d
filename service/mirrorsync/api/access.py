"""Authenticates a request, and checks its token's role and crawl."""

from base64 import b64decode
from contextlib import suppress
from dataclasses import dataclass
from hmac import compare_digest
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection

from mirrorsync.api.problems import HttpProblem
from mirrorsync.auth import tokens
from mirrorsync.auth.tokens import Role, Token
from mirrorsync.crawls.service import Service

ANYONE = Token("anyone", "admin")
"""The caller of a service that has no tokens."""

_RANKS: dict[Role, int] = {"reader": 0, "worker": 1, "admin": 2}
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip", "cf-connecting-ip", "true-client-ip")


@dataclass(frozen=True)
class Access:
    service: Service
    admin_token: str | None = None
    beyond_loopback: bool = False
    """Such a service stays closed even when its last token has been revoked."""

    def is_open(self) -> bool:
        """Says whether the service takes requests with no token."""
        return not (self.admin_token or self.beyond_loopback or tokens.any_exist(self.service))

    def identify(self, request: HTTPConnection, secret: str | None) -> Token:
        """Finds the caller's token, or raises 401 or 403. It may wait for the database."""
        if secret and self.admin_token and compare_digest(*map(tokens.digest_of, (secret, self.admin_token))):
            return tokens.FIRST_ADMIN
        if secret and (token := tokens.find(self.service, secret)):
            return token
        if self.is_open():
            _refuse_forwarded(request)
            _refuse_web_pages(request)
            return ANYONE
        problem = "The token is unknown or revoked" if secret else "This service needs a token"
        detail = f"{problem}. Send one as Authorization: Bearer TOKEN."
        raise HttpProblem(401, "unauthorized", detail, {"WWW-Authenticate": "Bearer"})

    def identify_feed_reader(self, request: HTTPConnection, secret: str | None) -> Token:
        """Also takes the token as the password of Basic authentication, as feed readers send it."""
        scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "basic":
            with suppress(ValueError):
                secret = b64decode(encoded).decode().partition(":")[2]
        try:
            return self.identify(request, secret)
        except HttpProblem as problem:
            if problem.status_code != 401:
                raise
        detail = "This feed needs a valid token. Give it as the password, with any user name."
        raise HttpProblem(401, "unauthorized", detail, {"WWW-Authenticate": 'Basic realm="MirrorSync"'})


def bearer_of(request: HTTPConnection) -> str | None:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


def may(token: Token, role: Role, crawl: str | None) -> bool:
    """Says whether a token may act in `role` on a crawl. With None, the question is about the whole service."""
    return _RANKS[token.role] >= _RANKS[role] and token.crawl in (None, crawl)


def permit(token: Token, role: Role, crawl: str | None) -> None:
    """Raises 403 unless the token `may`."""
    if not may(token, role, crawl):
        limited = f"is limited to the crawl {token.crawl}" if token.crawl not in (None, crawl) else None
        raise HttpProblem(403, "forbidden", f"The token {limited or f'needs the role {role} for this'}. Use another.")


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost" or host.endswith(".localhost")


def is_cross_site(request: HTTPConnection) -> bool:
    """Says whether a page of another origin, even one on another port of this machine, made the browser send this."""
    origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
    if site is not None:
        follows_link = request.scope["method"] == "GET" and request.headers.get("sec-fetch-mode") == "navigate"
        return site not in ("same-origin", "none") and not follows_link
    return origin is not None and origin.partition("://")[2].lower() != request.headers.get("host", "").lower()


def _refuse_forwarded(request: HTTPConnection) -> None:
    """Raises 403 for a request that came through a proxy, which makes a stranger look local."""
    sign = next((f"it has the header {name}" for name in request.headers if name.startswith(_PROXY_HEADERS)), None)
    # With its defaults nginx adds no header, and only the protocol gives it away.
    if sign is None and request.scope["http_version"] == "1.0":
        sign = "it uses HTTP/1.0, as nginx does"
    if sign:
        detail = (
            f"This request seems to come through a proxy: {sign[:100]}. The service has no token, so anyone who can "
            "reach the proxy could use it. Set MIRRORSYNC_ADMIN_TOKEN, or create an admin token."
        )
        raise HttpProblem(403, "forwarded", detail)


def _refuse_web_pages(request: HTTPConnection) -> None:
    """Raises 403 for a request that a web page made, from another origin or under a name that resolves to loopback."""
    host = None
    with suppress(ValueError):
        host = urlsplit("//" + request.headers.get("host", "")).hostname
    if host is None or not is_loopback(host):
        detail = "With no token set, the Host header must be localhost or 127.0.0.1. Set MIRRORSYNC_ADMIN_TOKEN."
        raise HttpProblem(403, "foreign_host", detail)
    if is_cross_site(request):
        raise HttpProblem(403, "foreign_origin", "With no token set, requests from another Origin are refused.")
