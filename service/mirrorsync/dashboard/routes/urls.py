"""The list of a crawl's URLs, and one URL with its actions."""

import json
from typing import Any

from fastapi import Response
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from mirrorsync.addresses import host_of
from mirrorsync.api import requests, values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.crawls import urls
from mirrorsync.crawls.errors import Batch, NotFound
from mirrorsync.dashboard import axes, charts, settings
from mirrorsync.dashboard.routing import CRAWL, Pages
from mirrorsync.dashboard.visits import Visit, checked
from mirrorsync.queries import explanation, lists
from mirrorsync.queries.lists import UrlView
from mirrorsync.scheduling.state import UrlState
from mirrorsync.store.search import UrlFilter, UrlOrder

_URLS_A_PAGE, _TIMELINE, _FETCHES_A_PAGE = 50, 60, 12


class _Filters(TypedDict, total=False):
    search: values.Header
    host: values.Header
    state: UrlState
    order: UrlOrder


_FILTERS = TypeAdapter(_Filters)
_ADDRESS: TypeAdapter[str] = TypeAdapter(values.Address)
_CHANGE = TypeAdapter(requests.UrlChange)
_ACTIONS = {
    "sync": ({"sync_now": True}, "It is first in line for the next worker."),
    "pause": ({"paused": True}, "It is paused, and its budget goes to the other URLs."),
    "resume": ({"paused": False}, "It is resumed."),
}

pages = Pages()


@pages.get(f"{CRAWL}/urls")
def urls_page(visit: Visit) -> Response:
    given = checked(_FILTERS, visit.query)
    wanted = UrlFilter(given.get("state"), None, given.get("search"), given.get("order", "added"))
    cursor = visit.query.get("cursor")
    page = lists.url_page(visit.service, visit.name, wanted, given.get("host"), _URLS_A_PAGE, cursor)
    return visit.page("urls.html", crawl=visit.crawl(), page=page)


@pages.get(f"{CRAWL}/url")
def url_page(visit: Visit) -> Response:
    return _show(visit, {}, {})


@pages.post(f"{CRAWL}/url")
def change_url(visit: Visit) -> Response:
    address, fields = _view(visit).url.url, visit.fields
    change: dict[str, Any]
    if fields.get("action") in _ACTIONS:
        change, notice = _ACTIONS[fields["action"]]
    else:
        change = {"importance": settings.typed(fields.get("importance", "").strip() or "nothing")}
        notice = "The importance is saved. The interval follows from the next update on."
    try:
        item: Any = checked(_CHANGE, {"url": address, **change})
    except HttpProblem:
        return _show(visit, fields, {"importance": "Give a number above 0, such as 2 or 0.5, and at most 1e12."})
    urls.change(visit.service, visit.name, Batch({0: item}))
    return visit.done(notice, "url", url=address)


@pages.get(f"{CRAWL}/url/remove", role="admin")
def removal_page(visit: Visit) -> Response:
    return visit.page("remove.html", crawl=visit.crawl(), url=_view(visit).url.url)


@pages.post(f"{CRAWL}/url/remove")
def remove_url(visit: Visit) -> Response:
    urls.remove(visit.service, visit.name, Batch({0: _view(visit).url.url}))
    return visit.done("The URL is removed.", "urls")


def _view(visit: Visit) -> UrlView:
    view = lists.one_url(visit.service, visit.name, checked(_ADDRESS, visit.query.get("url"), "url"))
    if view is None:
        raise NotFound("unknown_url", "That URL is not in this crawl. It may have been removed.")
    return view


def _show(visit: Visit, fields: dict[str, str], errors: dict[str, str]) -> Response:
    service, name, view = visit.service, visit.name, _view(visit)
    address, metadata = view.url.url, view.url.metadata
    latest = [each.observation for each in lists.fetch_page(service, name, address, True, _TIMELINE, None).items]
    why, crawl = explanation.explain(service, name, address), visit.crawl()
    return visit.page(
        "url.html",
        422 if errors else 200,
        crawl=crawl,
        view=view,
        host=host_of(address),
        why=why,
        curve=charts.cost_curve(why, crawl.settings.max_cost),
        latest=latest,
        time_axis=axes.until_now(latest[-1].observed_at if latest else crawl.now, crawl.now),
        fetches=lists.fetch_page(service, name, address, True, _FETCHES_A_PAGE, visit.query.get("cursor")),
        metadata=metadata and json.dumps(json.loads(metadata), indent=2, ensure_ascii=False),
        fields={"importance": f"{view.schedule.importance:.12g}"} | fields,
        errors=errors,
    )
