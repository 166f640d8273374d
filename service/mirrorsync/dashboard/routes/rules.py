"""The page of the comparison rules. With `url` in the query it shows that URL's rules, and otherwise the crawl's."""

from typing import Any

from fastapi import Response
from pydantic import TypeAdapter

from mirrorsync.api import values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.crawls.errors import Batch
from mirrorsync.dashboard import rules_form
from mirrorsync.dashboard.page_request import PageRequest, validated
from mirrorsync.dashboard.routing import CRAWL, PageRouter
from mirrorsync.partitions import changes, crawl_settings
from mirrorsync.scheduling.state import Crawl, Url

_METADATA: TypeAdapter[Any] = TypeAdapter(values.Metadata)
_SAVED = "The rules are saved. Workers use them from their next lease on."

pages = PageRouter()


@pages.get(f"{CRAWL}/rules")
def rules_page(request: PageRequest) -> Response:
    crawl, url, metadata = _subject(request)
    return _render(request, crawl, url, rules_form.initial_fields(metadata), {}, rules_form.stored_problem(metadata))


@pages.post(f"{CRAWL}/rules")
def change_rules(request: PageRequest) -> Response:
    crawl, url, stored = _subject(request)
    changed, errors = rules_form.parse(request.fields, stored)
    if errors:
        return _render(request, crawl, url, request.fields, errors)
    try:
        metadata = validated(_METADATA, changed, "With these rules the metadata")
    except HttpProblem as problem:
        return _render(request, crawl, url, request.fields, {"metadata": problem.detail.partition(";")[0]})
    if url is None:
        crawl_settings.change(request.service, crawl.name, {"metadata": metadata})
        return request.redirect_to_crawl(_SAVED, "rules")
    changes.change_urls(request.service, crawl.name, Batch({0: {"url": url.url, "metadata": metadata}}))
    return request.redirect_to_crawl(_SAVED, "url", url=url.url)


def _subject(request: PageRequest) -> tuple[Crawl, Url | None, str | None]:
    """The crawl, the URL if the query names one, and the metadata that holds the rules."""
    crawl, url = request.crawl(), request.url_view().url if "url" in request.query else None
    return crawl, url, url.metadata if url else crawl.settings.metadata


def _render(
    request: PageRequest,
    crawl: Crawl,
    url: Url | None,
    fields: dict[str, str],
    errors: dict[str, str],
    stored_problem: str | None = None,
) -> Response:
    return request.render(
        "rules.html",
        422 if errors else 200,
        crawl=crawl,
        url=url.url if url else None,
        rules=rules_form.RULES,
        inherited=rules_form.as_texts(rules_form.stored_rules(crawl.settings.metadata)) if url else {},
        stored_problem=stored_problem,
        fields=fields,
        errors=errors,
    )
