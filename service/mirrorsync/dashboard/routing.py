"""Wraps each page's handler: checks access before the body is read, shows errors as pages, and sets the headers."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import Message

from mirrorsync.api.access import bearer_of, is_cross_site, permit
from mirrorsync.api.problems import HttpProblem, problem_of
from mirrorsync.api.routing import access_of
from mirrorsync.auth import logins
from mirrorsync.auth.tokens import Role, Token
from mirrorsync.dashboard import cookies, submissions
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.dashboard.rendering import MAX_UPLOAD

Handler: TypeAlias = Callable[[PageRequest], Response]

CRAWL = "/crawls/{crawl}"
_MAX_FORM = 2**16
LONG_FORM = 2**23
"""The size limit of a form that holds a list of URLs or of patterns."""

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    # With no-referrer, browsers would send a null Origin even with our own forms.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

log = logging.getLogger(__name__)


class PageRouter:
    """Registers pages. Each needs a token with `role` or a higher one, or no token if `role` is None."""

    def __init__(self) -> None:
        self.router = APIRouter(include_in_schema=False)

    def get(self, path: str, role: Role | None = "reader") -> Callable[[Handler], Handler]:
        return self._route(["GET", "HEAD"], path, role, 0)

    def post(self, path: str, role: Role | None = "admin", limit: int = _MAX_FORM) -> Callable[[Handler], Handler]:
        return self._route(["POST"], path, role, limit)

    def _route(self, methods: list[str], path: str, role: Role | None, limit: int) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            async def endpoint(http: Request) -> Response:
                request = PageRequest(http)
                try:
                    response = await _handle(request, handler, role, limit)
                except Exception as error:
                    response = _error_page(request, error)
                submissions.add_keys(response)
                response.headers.update(_HEADERS)
                return response

            self.router.add_api_route(path, endpoint, methods=methods, name=handler.__name__)
            return handler

        return register


async def _handle(request: PageRequest, handler: Handler, role: Role | None, limit: int) -> Response:
    http = request.http
    if http.method == "POST" and is_cross_site(http):
        raise HttpProblem(403, "foreign_origin", "Another site sent this form, so nothing was done. Use the dashboard.")
    if role is not None:
        request.token = await run_in_threadpool(_identify, http)
        # A page with no crawl in its path shows only the token's own crawl.
        permit(request.token, role, http.path_params.get("crawl", request.token.crawl))
    if http.method != "POST":
        return await run_in_threadpool(lambda: submissions.kept_page(request) or handler(request))
    async with _with_size_limit(http, limit).form(max_files=100, max_fields=100, max_part_size=limit) as request.form:
        return await run_in_threadpool(submissions.act_once, request, handler)


def _identify(http: Request) -> Token:
    access, secret, key = access_of(http), bearer_of(http), cookies.read(http, cookies.LOGIN)
    if key and not secret and (token := logins.token_of(access.service, key, access.admin_token)):
        return token
    return access.identify(http, secret)


def _with_size_limit(http: Request, limit: int) -> Request:
    size = f"{limit // 2**20} MiB. Add larger lists with mirrorsync add" if limit == MAX_UPLOAD else "its limit"
    too_large, received = HttpProblem(413, "too_large", f"The form is over {size}."), 0
    if int(http.headers.get("content-length", 0)) > limit:
        raise too_large

    async def receive() -> Message:
        nonlocal received
        message = await http.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return Request(http.scope, receive)


def _error_page(request: PageRequest, error: Exception) -> Response:
    if isinstance(error, ClientDisconnect):
        return Response(status_code=400)
    http, (problem, headers) = request.http, problem_of(error)
    if problem["status"] >= 500:
        log.error("A page failed: %s", error, exc_info=error if problem["status"] == 500 else None)
    is_form = http.method == "POST"
    if problem["status"] == 401:
        ended = "Your login has ended. Log in again." if cookies.LOGIN in http.cookies else None
        if is_form:
            ended = "Your login has ended, so nothing was done, and what you typed is lost. Log in, and enter it again."
        response = request.render("login.html", 401, wanted=_page_to_return_to(http), error=ended)
    else:
        response = request.render("problem.html", problem["status"], problem=problem, is_form=is_form)
    response.headers.update(headers)
    return response


def _page_to_return_to(http: Request) -> str:
    with suppress(ValueError):
        url = urlsplit(http.headers.get("referer", "/") if http.method == "POST" else str(http.url))
        return f"{url.path}?{url.query}".removesuffix("?")
    return "/"
