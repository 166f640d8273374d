"""The list of a crawl's URLs, and the actions on many of them at once."""

from collections.abc import Mapping
from typing import Any

from fastapi import Response
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from mirrorsync.api import requests, values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.api.values import MAX_ITEMS
from mirrorsync.crawls.errors import Batch
from mirrorsync.crawls.signing import Page
from mirrorsync.dashboard import form_values, url_actions
from mirrorsync.dashboard.page_request import PageRequest, validated
from mirrorsync.dashboard.routing import CRAWL, LONG_FORM, PageRouter
from mirrorsync.dashboard.url_actions import Action
from mirrorsync.partitions import changes, lists
from mirrorsync.queries.lists import UrlView
from mirrorsync.scheduling.state import UrlState
from mirrorsync.store.search import UrlFilter, UrlOrder
from mirrorsync.units import say_count

_PAGE_SIZE = 50


class _Filters(TypedDict, total=False):
    search: values.Header
    host: values.Header
    state: UrlState
    order: UrlOrder


_FILTERS = TypeAdapter(_Filters)
_NARROWING = ("search", "host", "state")
_ADDRESSES = TypeAdapter(requests.UrlsToRemove)

pages = PageRouter()


@pages.get(f"{CRAWL}/urls")
def urls_page(request: PageRequest) -> Response:
    return _render(request, None)


@pages.post(f"{CRAWL}/urls", limit=LONG_FORM)
def act_on_urls(request: PageRequest) -> Response:
    """Ask first, with the number. The answer brings back the very URLs that were counted."""
    fields = request.fields
    try:
        action = url_actions.REMOVAL if fields.get("action") == "remove" else url_actions.parse(fields)
        if "confirmed" in fields:
            return _act(request, action, form_values.lines(fields["confirmed"]))
        return _ask(request, action)
    except HttpProblem as problem:
        return _render(request, problem.detail)


def _ask(request: PageRequest, action: Action) -> Response:
    filters, list_path = None, request.path_with_query()
    if request.fields.get("scope") == "matching":
        # A filter that is typed counts, although the list may not show it yet.
        typed = {name: request.fields.get(name, request.query.get(name, "")).strip() for name in _NARROWING}
        filters = {name: value for name, value in typed.items() if value}
        list_path, page = request.path_with_query(**typed, cursor=None), _matching(request, filters, MAX_ITEMS, None)
        if page.next_cursor:
            detail = f"Over {MAX_ITEMS:,} URLs match. Narrow the search, or act on a whole host under Hosts."
            raise HttpProblem(422, "invalid", detail)
        views = list(page.items)
    else:
        views = _known(request, _ticked(request))
    if not views:
        raise HttpProblem(
            422, "invalid", "No URL is chosen. Tick some first." if filters is None else "No URL matches."
        )
    chosen = [view.url.url for view in views if not action.is_futile_for(view)]
    if not chosen:
        raise HttpProblem(422, "invalid", "These URLs or their hosts are paused, so no worker would get them.")
    content: dict[str, Any] = {
        "action": action,
        "urls": chosen,
        "left_out": len(views) - len(chosen),
        "fields": request.fields,
    }
    return request.render("confirm_urls.html", crawl=request.crawl(), filters=filters, list_path=list_path, **content)


def _act(request: PageRequest, action: Action, addresses: list[str]) -> Response:
    views = _known(request, addresses)
    chosen = [view.url.url for view in views if not action.is_futile_for(view)]
    if action is url_actions.REMOVAL:
        done = changes.remove_urls(request.service, request.crawl_name, Batch(dict(enumerate(chosen))))
    else:
        items: Any = {place: {"url": url, **action.change} for place, url in enumerate(chosen)}
        done = changes.change_urls(request.service, request.crawl_name, Batch(items))
    notice, paused = f"{say_count(done, 'URL')} {action.past_tense}.", len(views) - len(chosen)
    if paused:
        notice += f" {paused:,} had been paused meanwhile."
    if done + paused < len(addresses):
        notice += f" {len(addresses) - done - paused:,} had already left the crawl."
    notice += url_actions.caveat(action, _known(request, chosen), request.crawl().now)
    return request.redirect(request.path_with_query(), notice)


def _known(request: PageRequest, addresses: list[str]) -> list[UrlView]:
    batch = requests.batch_of(validated(_ADDRESSES, {"urls": addresses})["urls"])
    return list(lists.views_of(request.service, request.crawl_name, list(batch.items.values())).values())


def _ticked(request: PageRequest) -> list[str]:
    return [url for each in request.form.getlist("url") if isinstance(each, str) for url in form_values.lines(each)]


def _matching(request: PageRequest, filters: Mapping[str, str], limit: int, cursor: str | None) -> Page[UrlView]:
    given = validated(_FILTERS, filters)
    wanted = UrlFilter(given.get("state"), None, given.get("search"), given.get("order", "added"))
    return lists.url_page(request.service, request.crawl_name, wanted, given.get("host"), limit, cursor)


def _render(request: PageRequest, error: str | None) -> Response:
    return request.render(
        "urls.html",
        422 if error else 200,
        crawl=request.crawl(),
        page=_matching(request, request.query, _PAGE_SIZE, request.query.get("cursor")),
        fields=request.fields,
        ticked=_ticked(request),
        error=error,
    )
