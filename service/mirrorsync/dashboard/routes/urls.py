"""The page of one URL, and the actions on it."""

import json
from typing import Any

from fastapi import Response

from mirrorsync.addresses import host_of
from mirrorsync.api.problems import HttpProblem
from mirrorsync.crawls.errors import Batch, Conflict
from mirrorsync.dashboard import axes, charts, rules_form, url_actions
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.dashboard.routing import CRAWL, PageRouter
from mirrorsync.partitions import changes, lists

_FETCHES_IN_TIMELINE, _FETCHES_IN_TABLE = 60, 12

pages = PageRouter()


@pages.get(f"{CRAWL}/url")
def url_page(request: PageRequest) -> Response:
    return _render(request, {})


@pages.post(f"{CRAWL}/url")
def change_url(request: PageRequest) -> Response:
    view = request.url_view()
    address = view.url.url
    try:
        action = url_actions.parse(request.fields)
    except HttpProblem as problem:
        return _render(request, {"importance": problem.detail})
    if action.is_futile_for(view):
        raise Conflict("paused", "The URL or its host is paused, so no worker would get it. Resume it first.")
    item: Any = {"url": address, **action.change}
    changes.change_urls(request.service, request.crawl_name, Batch({0: item}))
    notice = action.notice + url_actions.caveat(action, [request.url_view()], request.crawl().now)
    return request.redirect_to_crawl(notice, "url", url=address)


@pages.get(f"{CRAWL}/url/remove", role="admin")
def removal_page(request: PageRequest) -> Response:
    return request.render("remove.html", crawl=request.crawl(), url=request.url_view().url.url)


@pages.post(f"{CRAWL}/url/remove")
def remove_url(request: PageRequest) -> Response:
    changes.remove_urls(request.service, request.crawl_name, Batch({0: request.url_view().url.url}))
    return request.redirect_to_crawl("The URL is removed.", "urls")


def _render(request: PageRequest, errors: dict[str, str]) -> Response:
    service, name, view = request.service, request.crawl_name, request.url_view()
    address, metadata = view.url.url, view.url.metadata
    latest = [
        each.observation for each in lists.fetch_page(service, name, address, True, _FETCHES_IN_TIMELINE, None).items
    ]
    why, crawl = lists.explain(service, name, address), request.crawl()
    return request.render(
        "url.html",
        422 if errors else 200,
        crawl=crawl,
        view=view,
        host=host_of(address),
        why=why,
        curve=charts.cost_curve(why, crawl.settings.max_cost),
        latest=latest,
        time_axis=axes.until_now(latest[-1].observed_at if latest else crawl.now, crawl.now),
        fetches=lists.fetch_page(service, name, address, True, _FETCHES_IN_TABLE, request.query.get("cursor")),
        metadata=metadata and json.dumps(json.loads(metadata), indent=2, ensure_ascii=False),
        has_own_rules=bool(rules_form.stored_rules(metadata)),
        fields={"importance": f"{view.schedule.importance:.12g}"} | request.fields,
        errors=errors,
    )
