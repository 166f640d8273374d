"""One request for a page: who makes it, what they sent, and the ways to answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData

from mirrorsync.api import values
from mirrorsync.api.access import ANYONE, may
from mirrorsync.api.problems import HttpProblem, describe
from mirrorsync.api.routing import access_of
from mirrorsync.auth.tokens import Token
from mirrorsync.crawls.service import Service
from mirrorsync.dashboard import cookies
from mirrorsync.dashboard.rendering import path_of, render
from mirrorsync.scheduling.state import Crawl

Value = TypeVar("Value")

NAME: TypeAdapter[str] = TypeAdapter(values.Name)


def checked(adapter: TypeAdapter[Value], given: object, whole: str = "The form") -> Value:
    """By the API's own rules."""
    try:
        return adapter.validate_python(given)
    except ValidationError as error:
        raise HttpProblem(422, "invalid", describe(error.errors(), whole)) from None


@dataclass
class Visit:
    request: Request
    token: Token | None = None
    form: FormData = field(default_factory=FormData)

    @property
    def service(self) -> Service:
        return access_of(self.request).service

    @property
    def name(self) -> str:
        """Of the crawl in the path."""
        return checked(NAME, self.request.path_params["crawl"], "A crawl's name")

    @property
    def query(self) -> dict[str, str]:
        """A form sends its empty fields too, and they ask for nothing."""
        return {key: value.strip() for key, value in self.request.query_params.items() if value.strip()}

    @property
    def fields(self) -> dict[str, str]:
        return {key: value for key, value in self.form.items() if isinstance(value, str)}

    def crawl(self) -> Crawl:
        with self.service.reading(self.name) as work:
            return work.crawl

    def page(self, template: str, status: int = 200, **content: Any) -> Response:
        # A refresh in another tab must not take the notice.
        notice = None if "x-refresh" in self.request.headers else cookies.read(self.request, cookies.NOTICE)
        token, query = self.token, self.query
        text = render(
            template,
            token=token,
            has_login=token not in (None, ANYONE),
            is_admin=token is not None and may(token, "admin", token.crawl),
            notice=notice,
            query=query,
            with_query=lambda **changes: _with_query(self.request.url.path, query | changes),
            **content,
        )
        response = HTMLResponse(text, status)
        if notice:
            response.delete_cookie(cookies.NOTICE)
        return response

    def redirect(self, path: str, notice: str | None = None) -> Response:
        response = RedirectResponse(path, 303)
        if notice:
            cookies.write(self.request, response, cookies.NOTICE, notice)
        return response

    def done(self, notice: str, page: str = "", **query: str) -> Response:
        """After an action, go to one of the crawl's pages, so that reloading repeats nothing."""
        return self.redirect(path_of(self.name, page, **query), notice)


def _with_query(path: str, query: Mapping[str, str | None]) -> str:
    return f"{path}?{urlencode({key: value for key, value in query.items() if value})}".removesuffix("?")
