"""The list of a crawl's URLs, and the actions on many of them at once."""

from collections.abc import Sequence
from typing import Any

from fastapi import Response
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from mirrorsync.api import requests, values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.api.values import MAX_ITEMS
from mirrorsync.crawls import urls
from mirrorsync.crawls.signing import Page
from mirrorsync.dashboard import form_values, url_actions
from mirrorsync.dashboard.page_request import PageRequest, validated
from mirrorsync.dashboard.routing import CRAWL, LONG_FORM, PageRouter
from mirrorsync.queries import lists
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
_CHANGES = TypeAdapter(requests.UrlChanges)
_REMOVALS = TypeAdapter(requests.UrlsToRemove)

pages = PageRouter()


@pages.get(f"{CRAWL}/urls")
def urls_page(request: PageRequest) -> Response:
    return _render(request, None)


@pages.post(f"{CRAWL}/urls", limit=LONG_FORM)
def act_on_urls(request: PageRequest) -> Response:
    fields = request.fields
    if "confirmed_removals" in fields:
        addresses = form_values.lines(fields["confirmed_removals"])
        batch = requests.batch_of(validated(_REMOVALS, {"urls": addresses})["urls"])
        return _report(request, urls.remove(request.service, request.crawl_name, batch), addresses, "removed")
    try:
        addresses = _chosen(request)
        if fields.get("action") == "remove":
            return request.render("remove_urls.html", crawl=request.crawl(), urls=addresses)
        action = url_actions.parse(fields)
    except HttpProblem as problem:
        return _render(request, problem.detail)
    items: Any = validated(_CHANGES, {"urls": [{"url": url, **action.change} for url in addresses]})["urls"]
    changed = urls.change(request.service, request.crawl_name, requests.batch_of(items))
    return _report(request, changed, addresses, action.past_tense)


def _chosen(request: PageRequest) -> list[str]:
    """The ticked URLs, or all that match the list's filters."""
    if request.fields.get("scope") == "matching":
        page = _matching(request, MAX_ITEMS, None)
        if page.next_cursor:
            detail = f"Over {MAX_ITEMS:,} URLs match. Narrow the search, or act on a whole host under Hosts."
            raise HttpProblem(422, "invalid", detail)
        addresses = [view.url.url for view in page.items]
    else:
        addresses = _ticked(request)
    if not addresses:
        raise HttpProblem(422, "invalid", "No URL is chosen. Tick some first.")
    return addresses


def _ticked(request: PageRequest) -> list[str]:
    return [each for each in request.form.getlist("url") if isinstance(each, str)]


def _matching(request: PageRequest, limit: int, cursor: str | None) -> Page[UrlView]:
    given = validated(_FILTERS, request.query)
    wanted = UrlFilter(given.get("state"), None, given.get("search"), given.get("order", "added"))
    return lists.url_page(request.service, request.crawl_name, wanted, given.get("host"), limit, cursor)


def _report(request: PageRequest, done: int, addresses: Sequence[str], past_tense: str) -> Response:
    notice = f"{say_count(done, 'URL')} {past_tense}."
    if done < len(addresses):
        notice += f" {len(addresses) - done:,} had already left the crawl."
    return request.redirect(request.path_with_query(), notice)


def _render(request: PageRequest, error: str | None) -> Response:
    return request.render(
        "urls.html",
        422 if error else 200,
        crawl=request.crawl(),
        page=_matching(request, _PAGE_SIZE, request.query.get("cursor")),
        fields=request.fields,
        ticked=_ticked(request),
        error=error,
    )
