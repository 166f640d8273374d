"""The list of a crawl's sources, and adding, changing and removing one."""

import json
from typing import Any

from fastapi import Response
from pydantic import TypeAdapter, ValidationError

from mirrorsync.api import requests
from mirrorsync.crawls.errors import Batch, NotFound
from mirrorsync.dashboard import form_values, settings_form
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.dashboard.routing import CRAWL, LONG_FORM, PageRouter
from mirrorsync.partitions import changes, lists
from mirrorsync.queries.sources import SourceView
from mirrorsync.sites.kinds import kind_of
from mirrorsync.units import say_count

_PAGE_SIZE, _SEARCH_BATCH = 25, 1000
_FILTERS = ("include", "exclude")
_NEW_SOURCE = TypeAdapter(requests.NewSource)

pages = PageRouter()


@pages.get(f"{CRAWL}/sources")
def sources_page(request: PageRequest) -> Response:
    return _render_list(request, {})


@pages.post(f"{CRAWL}/sources", limit=LONG_FORM)
def add_source(request: PageRequest) -> Response:
    item, errors = _parse(form_values.full_address(request.fields.get("url", "")), request.fields)
    if errors:
        return _render_list(request, errors)
    if _named(request, item["url"]):
        return _render_list(request, {"url": 'This source is already here, and was left as it is. See its "Options".'})
    # An empty field must not clear an option that the child of an index has inherited.
    given: Any = {name: value for name, value in item.items() if value}
    if item["url"].endswith("/") and kind_of(item["url"]) == "site":
        given["kind"] = "site"
    added = changes.add_sources(request.service, request.crawl_name, Batch({0: given})).added
    notice = (
        "The source is added." if added else "An index listed this source. It now stands alone, with its own options."
    )
    return request.redirect_to_crawl(f"{notice} The next worker reads it.", "sources")


@pages.get(f"{CRAWL}/source", role="admin")
def source_page(request: PageRequest) -> Response:
    source = _find(request).source
    fields = {name: "\n".join(json.loads(getattr(source, name))) for name in _FILTERS}
    fields |= {"prune": "on"} if source.prune else {}
    return request.render("source.html", crawl=request.crawl(), url=source.url, fields=fields, errors={})


@pages.post(f"{CRAWL}/source", limit=LONG_FORM)
def change_source(request: PageRequest) -> Response:
    url = _find(request).source.url
    item, errors = _parse(url, request.fields)
    if errors:
        return request.render("source.html", 422, crawl=request.crawl(), url=url, fields=request.fields, errors=errors)
    changes.add_sources(request.service, request.crawl_name, Batch({0: item}))
    return request.redirect_to_crawl("The source is saved.", "sources")


@pages.get(f"{CRAWL}/source/remove", role="admin")
def source_removal_page(request: PageRequest) -> Response:
    return request.render("remove_source.html", crawl=request.crawl(), view=_find(request))


@pages.post(f"{CRAWL}/source/remove")
def remove_source(request: PageRequest) -> Response:
    changes.remove_sources(request.service, request.crawl_name, Batch({0: _find(request).source.url}))
    return request.redirect_to_crawl("The source is removed. Its URLs stay in the crawl.", "sources")


@pages.get(f"{CRAWL}/source/prune", role="admin")
def prune_page(request: PageRequest) -> Response:
    return request.render("prune.html", crawl=request.crawl(), view=_find(request), has_changed=False)


@pages.post(f"{CRAWL}/source/prune")
def confirm_prune(request: PageRequest) -> Response:
    """Confirm a source's held removals. If a read has changed their number since it was shown, ask again."""
    view = _find(request)
    if not view.held_removals or request.fields.get("held") != str(view.held_removals):
        return request.render("prune.html", 409, crawl=request.crawl(), view=view, has_changed=True)
    changes.add_sources(
        request.service, request.crawl_name, Batch({0: {"url": view.source.url, "confirm_prune": True}})
    )
    return request.redirect_to_crawl(f"The removal of {say_count(view.held_removals, 'URL')} is confirmed.", "sources")


def _parse(url: str, fields: dict[str, str]) -> tuple[Any, dict[str, str]]:
    """Return the form as an item of `POST …/sources`, or else an error for each bad field."""
    filters = {name: form_values.lines(fields.get(name, "")) for name in _FILTERS}
    errors = {name: problem for name, each in filters.items() if (problem := settings_form.pattern_problem(each))}
    try:
        return _NEW_SOURCE.validate_python({"url": url, "prune": "prune" in fields, **filters}), errors
    except ValidationError as error:
        return {}, settings_form.field_errors(error) | errors


def _find(request: PageRequest) -> SourceView:
    """Find the source that the query names."""
    if view := _named(request, request.named_url):
        return view
    raise NotFound("unknown_source", "That is not a source of this crawl. It may have been removed.")


def _named(request: PageRequest, url: str) -> SourceView | None:
    """The child of an index is managed through its index, and is not found."""
    cursor = None
    while True:
        page = lists.source_page(request.service, request.crawl_name, False, _SEARCH_BATCH, cursor)
        found = next((view for view in page.items if view.source.url == url), None)
        if found or (cursor := page.next_cursor) is None:
            return found


def _render_list(request: PageRequest, errors: dict[str, str]) -> Response:
    query = request.query
    page = lists.source_page(request.service, request.crawl_name, "children" in query, _PAGE_SIZE, query.get("cursor"))
    status, groups = 422 if errors else 200, lists.left_out_groups(request.service, request.crawl_name, most_examples=1)
    return request.render(
        "sources.html", status, crawl=request.crawl(), page=page, left_out=groups, fields=request.fields, errors=errors
    )
