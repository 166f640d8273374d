"""Posting to a webhook, signed as https://www.standardwebhooks.com specifies."""

import asyncio
import hmac
import secrets
import ssl
import time
from base64 import b64decode, b64encode
from contextlib import suppress
from functools import cache
from hashlib import sha256

import httpx

from mirrorsync import __version__
from mirrorsync.receivers.errors import PRIVATE, BadReceiver, NotDelivered, seconds_to_wait
from mirrorsync.web.guard import AsyncGuardedTransport, Guard, PrivateAddress

TIMEOUT = 15.0
_PREFIX = "whsec_"

_certificates = cache(httpx.create_ssl_context)


def is_webhook(receiver: str) -> bool:
    return receiver.lower().startswith(("http://", "https://"))


def origin_of(receiver: str) -> str:
    """The scheme, host and port. The rest of the address may hold a secret."""
    url = httpx.URL(receiver)
    return f"{url.scheme}://{url.netloc.decode()}"


def check(receiver: str, guard: Guard) -> None:
    """Raises `BadReceiver` for a malformed or private address. A name that is not found yet passes."""
    try:
        url = httpx.URL(receiver)
        is_valid = bool(url.host) and 0 < (url.port or 80) < 65_536 and b"%" not in url.raw_host
    except (httpx.InvalidURL, ValueError):
        is_valid = False
    if not is_valid:
        raise BadReceiver("is not a valid URL; write it in full, like https://example.org/hook")
    if not guard.allow_private:
        try:
            guard.check_for_proxy(url.raw_host.decode())
        except PrivateAddress:
            raise BadReceiver(PRIVATE) from None


def new_secret() -> str:
    return _PREFIX + b64encode(secrets.token_bytes(32)).decode()


def key_of(secret: str) -> bytes:
    """Decodes a secret, or raises ValueError."""
    with suppress(ValueError):
        if secret.startswith(_PREFIX) and 24 <= len(key := b64decode(secret[len(_PREFIX) :], validate=True)) <= 64:
            return key
    raise ValueError(f"must be {_PREFIX} and then 24 to 64 bytes in base64; leave it out to get one made")


def post(receiver: str, secret: str, body: bytes, guard: Guard) -> None:
    """Raises `NotDelivered` unless the answer is a 2xx. The same body always gets the same `webhook-id`."""
    url, message_id, timestamp = httpx.URL(receiver), f"msg_{sha256(body).hexdigest()[:32]}", str(int(time.time()))
    signature = hmac.digest(key_of(secret), f"{message_id}.{timestamp}.".encode() + body, "sha256")
    headers = {
        "content-type": "application/json",
        "user-agent": f"MirrorSync/{__version__}",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{b64encode(signature).decode()}",
    }
    if url.userinfo:
        headers["authorization"] = "Basic " + b64encode(f"{url.username}:{url.password}".encode()).decode()
    try:
        response = asyncio.run(_exchange(httpx.Request("POST", url, headers=headers, content=body), guard))
    except (httpx.TransportError, OSError) as error:
        raise NotDelivered(_problem_of(error)) from None
    if not response.is_success:
        status, wait = response.status_code, response.headers.get("retry-after", "")
        advice = ", and redirects are not followed" if response.is_redirect else ""
        raise NotDelivered(f"answered {status}{advice}", status, seconds_to_wait(wait))


async def _exchange(request: httpx.Request, guard: Guard) -> httpx.Response:
    """Sends a request, and reads the answer's head alone.

    Only asyncio can limit the time of the whole exchange. There is no client, since that would log the address.
    """
    async with asyncio.timeout(TIMEOUT), AsyncGuardedTransport(guard, _certificates()) as transport:
        response = await transport.handle_async_request(request)
        await response.aclose()
        return response


def _problem_of(error: BaseException) -> str:
    """Puts an error into words of our own. Its text may quote the answer, which may quote the address."""
    if isinstance(error, PrivateAddress):
        return PRIVATE
    if isinstance(error, TimeoutError | httpx.TimeoutException):
        return f"did not answer in {TIMEOUT:.0f} seconds"
    if not isinstance(error, httpx.ConnectError | ssl.SSLError):
        return "closed the connection, or did not answer in HTTP"
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "has a certificate that is not trusted"
    return "has a name that was not found" if "was not found" in str(error) else "could not be connected to"
