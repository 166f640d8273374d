"""A request for a dashboard page: its token, query and form, and the methods that build its response."""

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
from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.dashboard import cookies
from mirrorsync.dashboard.rendering import path_of, render
from mirrorsync.partitions import lists
from mirrorsync.queries.lists import UrlView
from mirrorsync.scheduling.state import Crawl

Value = TypeVar("Value")

OUTCOME = "outcome"
"""The parameter that names the page which a form made. It is no part of a page's own query."""

NAME: TypeAdapter[str] = TypeAdapter(values.Name)
_ADDRESS: TypeAdapter[str] = TypeAdapter(values.Address)


def validated(adapter: TypeAdapter[Value], given: object, whole: str = "The form") -> Value:
    """Validate a value with one of the API's types, or raise 422. `whole` names the value in the message."""
    try:
        return adapter.validate_python(given)
    except ValidationError as error:
        raise HttpProblem(422, "invalid", describe(error.errors(), whole)) from None


@dataclass
class PageRequest:
    http: Request
    token: Token | None = None
    form: FormData = field(default_factory=FormData)

    @property
    def service(self) -> Service:
        return access_of(self.http).service

    @property
    def crawl_name(self) -> str:
        """The name of the crawl in the path."""
        return validated(NAME, self.http.path_params["crawl"], "A crawl's name")

    @property
    def query(self) -> dict[str, str]:
        """The query's parameters, without the empty ones that a form sends."""
        given = self.http.query_params.items()
        return {key: value.strip() for key, value in given if value.strip() and key != OUTCOME}

    @property
    def fields(self) -> dict[str, str]:
        return {key: value for key, value in self.form.items() if isinstance(value, str)}

    @property
    def named_url(self) -> str:
        """The query's `url`, normalised."""
        return validated(_ADDRESS, self.query.get("url"), "url")

    def url_view(self) -> UrlView:
        """Read the URL that the query names, or raise 404."""
        view = lists.one_url(self.service, self.crawl_name, self.named_url)
        if view is None:
            raise NotFound("unknown_url", "That URL is not in this crawl. It may have been removed.")
        return view

    def path_with_query(self, **changes: str | None) -> str:
        """This page's address with some parameters changed. None removes one."""
        query = {key: value for key, value in {**self.query, **changes}.items() if value}
        return f"{self.http.url.path}?{urlencode(query)}".removesuffix("?")

    def crawl(self) -> Crawl:
        with self.service.reading(self.crawl_name, whole=True) as work:
            return work.crawl

    def render(self, template: str, status: int = 200, **content: Any) -> Response:
        # A refresh in another tab must not take the notice.
        notice = None if "x-refresh" in self.http.headers else cookies.read(self.http, cookies.NOTICE)
        token = self.token
        text = render(
            template,
            token=token,
            has_login=token not in (None, ANYONE),
            is_admin=token is not None and may(token, "admin", token.crawl),
            notice=notice,
            query=self.query,
            with_query=self.path_with_query,
            server=str(self.http.base_url).rstrip("/"),
            **content,
        )
        response = HTMLResponse(text, status)
        if notice:
            response.delete_cookie(cookies.NOTICE)
        return response

    def redirect(self, path: str, notice: str | None = None) -> Response:
        response = RedirectResponse(path, 303)
        if notice:
            cookies.write(self.http, response, cookies.NOTICE, notice)
        return response

    def redirect_to_crawl(self, notice: str, page: str = "", **query: str) -> Response:
        """Redirect to one of the crawl's pages after an action, so that a reload does not repeat the action."""
        return self.redirect(path_of(self.crawl_name, page, **query), notice)
