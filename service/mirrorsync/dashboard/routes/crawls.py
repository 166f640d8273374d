"""The list of crawls, and a crawl's overview, settings and deletion."""

from collections.abc import Mapping
from contextlib import suppress

from fastapi import Response

from mirrorsync.auth import tokens
from mirrorsync.crawls import lifecycle
from mirrorsync.crawls.errors import Invalid, NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.dashboard import charts, settings_form
from mirrorsync.dashboard.freshness import freshness
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.dashboard.routing import CRAWL, LONG_FORM, PageRouter
from mirrorsync.partitions import crawl_settings, feeds, lists, statuses
from mirrorsync.queries import overview
from mirrorsync.store.hosts import HostState
from mirrorsync.units import say_count

_PAGE_SIZE, _ROWS, _UPDATES = 25, 8, 1000
_HELD_BACK: tuple[HostState, ...] = ("failing", "paused", "capped")

pages = PageRouter()


@pages.get("/")
def crawls_page(request: PageRequest) -> Response:
    only = request.token.crawl if request.token else None
    page = statuses.page(request.service, _PAGE_SIZE, request.query.get("cursor"), only)
    rows = []
    for status in page.items:
        with suppress(NotFound):
            activity = statuses.activity(request.service, status.crawl.name)
            rows.append((status, activity, freshness(status, activity.staleness)))
    if not rows and "cursor" not in request.query:
        return request.render("start.html", fields={}, errors={})
    return request.render("crawls.html", rows=rows, next_cursor=page.next_cursor)


@pages.get(CRAWL)
def crawl_page(request: PageRequest) -> Response:
    service, name = request.service, request.crawl_name
    log, status = overview.history(service, name, _UPDATES), statuses.status(service, name)
    expected, rates = statuses.forecast(service, name), statuses.panel_rates(service, name)
    activity = statuses.activity(service, name)
    troubled = {
        host.host: host for state in _HELD_BACK for host in lists.host_page(service, name, state, _ROWS, None).items
    }
    return request.render(
        "crawl.html",
        crawl=status.crawl,
        warnings=status.coded_warnings,
        edits=status.edits,
        saved=status.saved,
        activity=activity,
        freshness=freshness(status, activity.staleness),
        staleness=charts.staleness(log, status.crawl.now),
        fetches=charts.fetches(log, status.crawl.now),
        forecast=expected,
        forecast_curve=charts.forecast_curve(expected),
        bands=charts.interval_histogram(rates),
        panel_size=len(rates),
        changes=_latest_changes(service, name),
        coming=statuses.coming_plays(service, name, _ROWS),
        hosts=list(troubled.values())[:_ROWS],
    )


def _latest_changes(service: Service, name: str) -> dict[str, tuple[str, float, bool]]:
    """The kind and time of each page's latest event, and whether the page is still in the crawl.

    Changes from before an upgrade have observations, but no events.
    """
    latest: dict[str, tuple[str, float, bool]] = {}
    for page in feeds.changed_page_list(service, name, None, _ROWS, None).items:
        latest.setdefault(page.url or page.events[0].url, (str(page.events[0].kind), page.events[0].at, bool(page.url)))
    for fetch in lists.latest_changes(service, name, _ROWS):
        latest.setdefault(fetch.url.url, ("changed", fetch.observation.observed_at, True))
    return dict(list(latest.items())[:_ROWS])


@pages.get(f"{CRAWL}/settings")
def settings_page(request: PageRequest) -> Response:
    return _render_settings(request, settings_form.initial_fields(request.crawl().settings), {})


@pages.post(f"{CRAWL}/settings", limit=LONG_FORM)
def change_settings(request: PageRequest) -> Response:
    given, errors = settings_form.parse(settings_form.edited_fields(request.fields))
    if errors:
        return _render_settings(request, request.fields, errors)
    shorter = settings_form.retention_to_confirm(request.crawl().settings, given, request.fields)
    if shorter is not None:
        return _render_settings(request, request.fields, {}, shorter)
    try:
        crawl_settings.change(request.service, request.crawl_name, given)
    except Invalid as refusal:
        return _render_settings(request, request.fields, {refusal.field: str(refusal)})
    return request.redirect_to_crawl("The settings are saved.", "settings")


def _render_settings(
    request: PageRequest, fields: Mapping[str, str], errors: Mapping[str, str], shorter_retention: float | None = None
) -> Response:
    form = {"groups": settings_form.GROUPS, "fields": fields, "errors": errors, "shorter_retention": shorter_retention}
    return request.render("settings.html", 422 if errors else 200, crawl=request.crawl(), **form)


@pages.get(f"{CRAWL}/delete", role="admin")
def deletion_page(request: PageRequest) -> Response:
    return _render_deletion(request, {})


@pages.post(f"{CRAWL}/delete")
def delete_from_page(request: PageRequest) -> Response:
    if request.fields.get("name", "").strip() != request.crawl_name:
        return _render_deletion(request, {"name": f"Type {request.crawl_name} to delete it."})
    revoked = tokens.revoke_those_of(request.service, request.crawl_name)
    lifecycle.delete(request.service, request.crawl_name)
    also = f", and its {say_count(revoked, 'token')} revoked" if revoked else ""
    return request.redirect("/", f"The crawl {request.crawl_name} is deleted{also}.")


def _render_deletion(request: PageRequest, errors: Mapping[str, str]) -> Response:
    content = {"crawl": request.crawl(), "tokens": tokens.limited_to(request.service, request.crawl_name)}
    return request.render("delete.html", 422 if errors else 200, fields=request.fields, errors=errors, **content)
