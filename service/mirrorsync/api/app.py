"""The FastAPI application, with its OpenAPI page."""

import time
from typing import Any

from fastapi import FastAPI
from fastapi_swagger import patch_fastapi
from pydantic import TypeAdapter
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mirrorsync import __version__
from mirrorsync.api import problems
from mirrorsync.api.access import Access
from mirrorsync.api.routes import (
    crawls,
    estimates,
    events,
    imports,
    observations,
    operation,
    plays,
    sites,
    sources,
    subscriptions,
    tokens,
    urls,
)
from mirrorsync.crawls.metrics import Metrics

_DESCRIPTION = """A crawl scheduler that learns how often each URL deserves a fetch.

Create a crawl with a budget and add URLs. Then read the plan or take leases, fetch, and report what you found.
A 2xx answer means committed, and every write can be sent again safely."""


def create_app(access: Access) -> FastAPI:
    app = _Application(
        title="MirrorSync",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        swagger_ui_oauth2_redirect_url=None,
        generate_unique_id_function=lambda route: route.name,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.access = access
    problems.answer_with_problems(app)
    app.add_middleware(_Timing, access.service.metrics)
    app.add_middleware(_HeadAsGet)
    parts = (
        crawls,
        urls,
        sources,
        sites,
        plays,
        observations,
        imports,
        events,
        subscriptions,
        estimates,
        tokens,
        operation,
    )
    for part in parts:
        for router in part.routers:
            app.include_router(router)
    page = {"tryItOutEnabled": True, "validatorUrl": None}
    patch_fastapi(app, redirect_from_root_to_docs=False, swagger_ui_parameters=page)
    return app


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Builds the OpenAPI document, with our tokens and our errors in place of FastAPI's."""
        schema = super().openapi()
        components = schema["components"]
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        components["schemas"]["Problem"] = TypeAdapter(problems.Problem).json_schema()
        for unused in ("HTTPValidationError", "ValidationError"):
            components["schemas"].pop(unused, None)
        schema["security"] = [{"token": []}, {}]
        content = {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        for path in schema["paths"].values():
            for route in path.values():
                route["responses"].pop("422", None)
                route["responses"]["default"] = {"description": "What is wrong, and the fix.", "content": content}
        return schema


class _HeadAsGet:
    """Answers HEAD with the route for GET. The server leaves out the body."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app({**scope, "method": "GET"} if scope.get("method") == "HEAD" else scope, receive, send)


class _Timing:
    """Records how long each request took."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, status = time.perf_counter(), 500

        async def note_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, note_status)
        finally:
            # Only what is routed is labelled, so that strangers cannot make up series.
            if scope.get("method") in (getattr(scope.get("route"), "methods", None) or ()):
                series = self._metrics.request_seconds.labels(scope["method"], scope["route"].path, status)
                series.observe(time.perf_counter() - began)
