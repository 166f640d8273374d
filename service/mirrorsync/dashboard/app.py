"""Mounting the dashboard."""

from fastapi import FastAPI
from starlette.staticfiles import StaticFiles

from mirrorsync.dashboard.rendering import STATIC
from mirrorsync.dashboard.routes import adding, crawls, hosts, logins, urls


def mount_dashboard(app: FastAPI) -> None:
    for part in (logins, crawls, adding, urls, hosts):
        app.include_router(part.pages.router)
    app.mount("/static", StaticFiles(directory=STATIC))
