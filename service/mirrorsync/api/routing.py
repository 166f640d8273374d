"""What all guarded routes share: the check of access, before any of the body is read, and the way they answer."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, ClassVar

import orjson
from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool

from mirrorsync.api.access import Access, bearer_of, permit
from mirrorsync.api.bodies import JsonRequest
from mirrorsync.auth.tokens import Role
from mirrorsync.crawls.errors import Invalid
from mirrorsync.crawls.service import Service

CRAWL = "/v1/crawls/{crawl}"


class GuardedRoute(APIRoute):
    role: ClassVar[Role]
    filters_by_crawl: ClassVar[bool]
    takes_password: ClassVar[bool]

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        parameters = [parameter.alias for parameter in self.dependant.query_params]

        async def guarded(request: Request) -> Response:
            access = access_of(request)
            identify = access.identify_feed_reader if self.takes_password else access.identify
            token = await run_in_threadpool(identify, request, bearer_of(request))
            permit(token, self.role, token.crawl if self.filters_by_crawl else request.path_params.get("crawl"))
            request.state.token = token
            for name in request.query_params:
                if name not in parameters:
                    raise Invalid(name[:100], f"is not a known parameter; this takes {', '.join(parameters) or 'none'}")
            return await handle(JsonRequest(request.scope, request.receive))

        return guarded


def router_for(role: Role, tag: str, filters_by_crawl: bool = False, takes_password: bool = False) -> APIRouter:
    """Makes a router whose routes need `role` or a higher one.

    A token for one crawl may use only the routes that name that crawl, unless the route `filters_by_crawl` itself.
    A browser repeats a password unasked, so only a route that changes nothing may be one that `takes_password`.
    """
    options = {"role": role, "filters_by_crawl": filters_by_crawl, "takes_password": takes_password}
    route_class = type("GuardedRoute", (GuardedRoute,), options)
    return APIRouter(route_class=route_class, tags=[tag])


def access_of(request: Request) -> Access:
    access: Access = request.app.state.access
    return access


async def _service_of(request: Request) -> Service:
    return access_of(request).service


ServiceOf = Annotated[Service, Depends(_service_of)]


def answer(content: object, status: int = 200) -> Response:
    """Makes a JSON response. It skips FastAPI's slow validation, so build the content as the `response_model`."""
    return Response(orjson.dumps(content), status, media_type="application/json")
