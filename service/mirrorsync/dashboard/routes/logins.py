"""Logging in and out."""

import re

from fastapi import Response

from mirrorsync.api.access import ANYONE
from mirrorsync.api.problems import HttpProblem
from mirrorsync.api.routing import access_of
from mirrorsync.auth import logins
from mirrorsync.dashboard import cookies
from mirrorsync.dashboard.routing import Pages
from mirrorsync.dashboard.visits import Visit

# Anything else might lead to another site.
_OWN_PAGE = re.compile(r"/(new|crawls/[!-~]+)?")

pages = Pages()


@pages.get("/login", role=None)
def login_page(visit: Visit) -> Response:
    if access_of(visit.request).is_open():
        return visit.redirect("/")
    return visit.page("login.html", wanted="/", error=None)


@pages.post("/login", role=None)
def log_in(visit: Visit) -> Response:
    secret, wanted = visit.fields.get("token", "").strip(), visit.fields.get("wanted", "/")
    access = access_of(visit.request)
    try:
        token = access.identify(visit.request, secret)
    except HttpProblem as problem:
        if problem.status_code != 401:
            raise
        response = visit.page("login.html", 401, wanted=wanted, error="That token is unknown or revoked.")
        response.headers.update(problem.headers or {})
        return response
    response = visit.redirect(wanted if _OWN_PAGE.fullmatch(wanted) else "/")
    if token is not ANYONE:
        cookies.write(visit.request, response, cookies.LOGIN, logins.begin(visit.service, token, access.admin_token))
    return response


@pages.post("/logout", role=None)
def log_out(visit: Visit) -> Response:
    if key := cookies.read(visit.request, cookies.LOGIN):
        logins.end(visit.service, key)
    response = visit.redirect("/login")
    response.delete_cookie(cookies.LOGIN)
    return response
