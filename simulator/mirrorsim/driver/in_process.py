"""A temporary service whose routes are called as functions. It has all of the real service's rules, and no HTTP."""

import inspect
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

import httpx
import orjson
from anyio.from_thread import BlockingPortal, start_blocking_portal
from fastapi import Request
from fastapi.routing import APIRoute
from pydantic import ConfigDict, validate_call

from mirrorsim.errors import SimulatorError
from mirrorsync.api.access import ANYONE
from mirrorsync.api.routes import crawls, observations, plays, sources, urls
from mirrorsync.client import Client
from mirrorsync.client.calls import Call
from mirrorsync.client.connection import DEFAULT_SERVER
from mirrorsync.crawls.errors import Refusal
from mirrorsync.crawls.service import Service
from mirrorsync.server import opened

_ROUTE_MODULES = crawls, observations, plays, sources, urls


class _Route:
    def __init__(self, route: APIRoute) -> None:
        self.methods, self.pattern = route.methods or set(), route.path_regex
        self.parameters = inspect.signature(route.endpoint).parameters
        self.call = validate_call(config=ConfigDict(arbitrary_types_allowed=True))(route.endpoint)


class _InProcessClient(Client):
    """Hands each call to its route's function, and opens no connection."""

    def __init__(self, service: Service, portal: BlockingPortal) -> None:
        super().__init__(DEFAULT_SERVER, token="")
        self._service, self._portal = service, portal
        self._routes = [
            _Route(route)
            for module in _ROUTE_MODULES
            for router in module.routers
            for route in router.routes
            if isinstance(route, APIRoute)
        ]

    def _open(self, verify: ssl.SSLContext | bool, proxy: httpx.Proxy | None) -> None:
        """There is nothing to open."""

    def _send(self, call: Call) -> Any:
        for route in self._routes:
            if call.method in route.methods and (found := route.pattern.match(call.path)):
                return self._answer(route, call, {name: unquote(part) for name, part in found.groupdict().items()})
        raise SimulatorError(f"{call.method} {call.path} cannot be called in process")

    def _answer(self, route: _Route, call: Call, path_values: dict[str, str]) -> Any:
        arguments: dict[str, object] = {name: value for name, value in call.query.items() if value is not None}
        arguments |= path_values | {"service": self._service}
        if call.body is not None:
            arguments["body"] = orjson.loads(call.body)
        if "request" in route.parameters:
            arguments["request"] = Request({"type": "http", "state": {"token": ANYONE}})
        try:
            response = route.call(**arguments)
            if inspect.isawaitable(response):
                response = self._portal.call(lambda: response)
        except Refusal as error:
            raise SimulatorError(f"the service refused a request: {error}") from error
        return orjson.loads(response.body)


@contextmanager
def temporary_service() -> Iterator[Client]:
    """A client of a new service on SQLite. Nothing runs in the background, so its crawls need a manual clock."""
    with (
        TemporaryDirectory(prefix="mirrorsim-") as folder,
        opened(f"sqlite:///{folder}/mirrorsync.db") as service,
        start_blocking_portal() as portal,
    ):
        yield _InProcessClient(service, portal)
