"""Logging in and out."""

import re

from fastapi import Response

from mirrorsync.api.access import ANYONE
from mirrorsync.api.problems import HttpProblem
from mirrorsync.api.routing import access_of
from mirrorsync.auth import logins
from mirrorsync.dashboard import cookies
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.dashboard.routing import PageRouter

# The pages that a login may redirect to. Anything else might lead to another site.
_OWN_PAGE = re.compile(r"/(new|start|crawls/[!-~]+)?")

pages = PageRouter()


@pages.get("/login", role=None)
def login_page(request: PageRequest) -> Response:
    if access_of(request.http).is_open():
        return request.redirect("/")
    return request.render("login.html", wanted="/", error=None)


@pages.post("/login", role=None)
def log_in(request: PageRequest) -> Response:
    secret, wanted = request.fields.get("token", "").strip(), request.fields.get("wanted", "/")
    access = access_of(request.http)
    try:
        token = access.identify(request.http, secret)
    except HttpProblem as problem:
        if problem.status_code != 401:
            raise
        response = request.render("login.html", 401, wanted=wanted, error="That token is unknown or revoked.")
        response.headers.update(problem.headers or {})
        return response
    response = request.redirect(wanted if _OWN_PAGE.fullmatch(wanted) else "/")
    if token is not ANYONE:
        cookies.write(request.http, response, cookies.LOGIN, logins.begin(request.service, token, access.admin_token))
    return response


@pages.post("/logout", role=None)
def log_out(request: PageRequest) -> Response:
    if key := cookies.read(request.http, cookies.LOGIN):
        logins.end(request.service, key)
    response = request.redirect("/login")
    response.delete_cookie(cookies.LOGIN)
    return response
