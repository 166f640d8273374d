"""What all pages share: the checks that come before any of the body is read, errors as pages, and the headers."""

import logging
from collections.abc import Callable
from typing import TypeAlias

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import Message

from mirrorsync.api.access import bearer_of, is_cross_site, permit
from mirrorsync.api.problems import HttpProblem, problem_of
from mirrorsync.api.routing import access_of
from mirrorsync.auth import logins
from mirrorsync.auth.tokens import Role, Token
from mirrorsync.dashboard import cookies
from mirrorsync.dashboard.rendering import MAX_UPLOAD
from mirrorsync.dashboard.visits import Visit

Handler: TypeAlias = Callable[[Visit], Response]

CRAWL = "/crawls/{crawl}"
_MAX_FORM = 2**16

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


class Pages:
    """Routes that need `role` or a higher one. With None they are open to all."""

    def __init__(self) -> None:
        self.router = APIRouter(include_in_schema=False)

    def get(self, path: str, role: Role | None = "reader") -> Callable[[Handler], Handler]:
        return self._route(["GET", "HEAD"], path, role, 0)

    def post(self, path: str, role: Role | None = "admin", limit: int = _MAX_FORM) -> Callable[[Handler], Handler]:
        return self._route(["POST"], path, role, limit)

    def _route(self, methods: list[str], path: str, role: Role | None, limit: int) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            async def endpoint(request: Request) -> Response:
                visit = Visit(request)
                try:
                    response = await _answer(visit, handler, role, limit)
                except Exception as error:
                    response = _explain(visit, error)
                response.headers.update(_HEADERS)
                return response

            self.router.add_api_route(path, endpoint, methods=methods, name=handler.__name__)
            return handler

        return register


async def _answer(visit: Visit, handler: Handler, role: Role | None, limit: int) -> Response:
    request = visit.request
    if request.method == "POST" and is_cross_site(request):
        raise HttpProblem(403, "foreign_origin", "Another site sent this form, so nothing was done. Use the dashboard.")
    if role is not None:
        visit.token = await run_in_threadpool(_identify, request)
        # A page that names no crawl keeps to the token's own.
        permit(visit.token, role, request.path_params.get("crawl", visit.token.crawl))
    if request.method != "POST":
        return await run_in_threadpool(handler, visit)
    async with _limited(request, limit).form(max_files=100, max_fields=100, max_part_size=limit) as visit.form:
        return await run_in_threadpool(handler, visit)


def _identify(request: Request) -> Token:
    access, secret, key = access_of(request), bearer_of(request), cookies.read(request, cookies.LOGIN)
    if key and not secret and (token := logins.token_of(access.service, key, access.admin_token)):
        return token
    return access.identify(request, secret)


def _limited(request: Request, limit: int) -> Request:
    size = f"{limit // 2**20} MiB. Add larger lists with mirrorsync add" if limit == MAX_UPLOAD else "its limit"
    too_large, received = HttpProblem(413, "too_large", f"The form is over {size}."), 0
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return Request(request.scope, receive)


def _explain(visit: Visit, error: Exception) -> Response:
    if isinstance(error, ClientDisconnect):
        return Response(status_code=400)
    request, (problem, headers) = visit.request, problem_of(error)
    if problem["status"] >= 500:
        log.error("A page failed: %s", error, exc_info=error if problem["status"] == 500 else None)
    if problem["status"] == 401:
        ended = "Your login has ended. Log in again." if cookies.LOGIN in request.cookies else None
        wanted = f"{request.url.path}?{request.url.query}".removesuffix("?") if request.method == "GET" else "/"
        response = visit.page("login.html", 401, wanted=wanted, error=ended)
    else:
        response = visit.page("problem.html", problem["status"], problem=problem)
    response.headers.update(headers)
    return response
