"""Reads and writes the two cookies: the login, and the notice that the next page shows after an action."""

from base64 import urlsafe_b64decode, urlsafe_b64encode

from fastapi import Request, Response

from mirrorsync.auth import logins

LOGIN, NOTICE = "mirrorsync_login", "mirrorsync_notice"
_LIFETIMES = {LOGIN: logins.LIFETIME, NOTICE: 60}


def read(request: Request, name: str) -> str | None:
    try:
        return urlsafe_b64decode(request.cookies.get(name, "") + "==").decode() or None
    except ValueError:
        return None


def write(request: Request, response: Response, name: str, text: str) -> None:
    # Behind a proxy that ends TLS, only the browser's Origin may know of it.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    value = urlsafe_b64encode(text.encode()).decode().rstrip("=")
    response.set_cookie(name, value, _LIFETIMES[name], secure=secure, httponly=True, samesite="lax")
