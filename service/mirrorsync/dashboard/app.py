"""Adds the dashboard's routes and static files to the app."""

from fastapi import FastAPI
from starlette.staticfiles import StaticFiles

from mirrorsync.dashboard.rendering import STATIC
from mirrorsync.dashboard.routes import (
    adding,
    changes,
    crawls,
    hosts,
    logins,
    notifications,
    rules,
    sources,
    start,
    url_list,
    urls,
)

ROUTE_MODULES = (logins, crawls, start, adding, changes, url_list, urls, sources, hosts, rules, notifications)


def mount_dashboard(app: FastAPI) -> None:
    for module in ROUTE_MODULES:
        app.include_router(module.pages.router)
    app.mount("/static", StaticFiles(directory=STATIC))
