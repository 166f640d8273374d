"""The list of crawls, and a crawl's overview, settings and deletion."""

from collections.abc import Mapping
from contextlib import suppress

from fastapi import Response

from mirrorsync.crawls import hosts, lifecycle
from mirrorsync.crawls.errors import Invalid, NotFound
from mirrorsync.dashboard import charts, settings
from mirrorsync.dashboard.routing import CRAWL, Pages
from mirrorsync.dashboard.visits import Visit
from mirrorsync.queries import crawl_status, forecast, lists, overview
from mirrorsync.store.hosts import HostState

_CRAWLS_A_PAGE, _ROWS, _UPDATES = 25, 8, 1000
_TROUBLES: tuple[HostState, ...] = ("failing", "paused", "capped")

pages = Pages()


@pages.get("/")
def crawls_page(visit: Visit) -> Response:
    only = visit.token.crawl if visit.token else None
    page = crawl_status.page(visit.service, _CRAWLS_A_PAGE, visit.query.get("cursor"), only)
    rows = []
    for status in page.items:
        with suppress(NotFound):
            rows.append((status, overview.activity(visit.service, status.crawl.name)))
    if not rows and "cursor" not in visit.query:
        return visit.page("new.html", is_first=True, fields={"name": only or ""}, errors={})
    return visit.page("crawls.html", rows=rows, next_cursor=page.next_cursor)


@pages.get(CRAWL)
def crawl_page(visit: Visit) -> Response:
    service, name = visit.service, visit.name
    log, status = overview.history(service, name, _UPDATES), crawl_status.status(service, name)
    outlook, rates = forecast.forecast(service, name), overview.panel_rates(service, name)
    troubled = {host.host: host for state in _TROUBLES for host in hosts.page(service, name, state, _ROWS, None).items}
    return visit.page(
        "crawl.html",
        crawl=status.crawl,
        warnings=status.warnings,
        activity=overview.activity(service, name),
        staleness=charts.staleness(log, status.crawl.now),
        fetches=charts.fetches(log, status.crawl.now),
        forecast=outlook,
        outlook=charts.outlook(outlook),
        bands=charts.spread(rates),
        panel_size=len(rates),
        changes=lists.latest_changes(service, name, _ROWS),
        coming=overview.coming_plays(service, name, _ROWS),
        hosts=list(troubled.values())[:_ROWS],
        server=str(visit.request.base_url).rstrip("/"),
    )


@pages.get(f"{CRAWL}/settings")
def settings_page(visit: Visit) -> Response:
    return _settings_form(visit, settings.shown(visit.crawl().settings), {})


@pages.post(f"{CRAWL}/settings")
def change_settings(visit: Visit) -> Response:
    given, errors = settings.read(settings.edited(visit.fields))
    if errors:
        return _settings_form(visit, visit.fields, errors)
    if shorter := settings.retention_to_confirm(visit.crawl().settings, given, visit.fields):
        return _settings_form(visit, visit.fields, {}, shorter)
    try:
        lifecycle.change(visit.service, visit.name, given)
    except Invalid as refusal:
        return _settings_form(visit, visit.fields, {refusal.field: str(refusal)})
    return visit.done("The settings are saved.", "settings")


def _settings_form(
    visit: Visit, fields: Mapping[str, str], errors: Mapping[str, str], shorter_retention: float | None = None
) -> Response:
    form = {"groups": settings.GROUPS, "fields": fields, "errors": errors, "shorter_retention": shorter_retention}
    return visit.page("settings.html", 422 if errors else 200, crawl=visit.crawl(), **form)


@pages.get(f"{CRAWL}/delete", role="admin")
def deletion_page(visit: Visit) -> Response:
    return visit.page("delete.html", crawl=visit.crawl(), fields={}, errors={})


@pages.post(f"{CRAWL}/delete")
def delete_from_page(visit: Visit) -> Response:
    if visit.fields.get("name", "").strip() != visit.name:
        errors = {"name": f"Type {visit.name} to delete it."}
        return visit.page("delete.html", 422, crawl=visit.crawl(), fields=visit.fields, errors=errors)
    lifecycle.delete(visit.service, visit.name)
    return visit.redirect("/", f"The crawl {visit.name} is deleted.")
