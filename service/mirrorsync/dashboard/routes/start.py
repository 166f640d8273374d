"""Creates a crawl from one address. An empty service shows this form first."""

import re
from collections.abc import Mapping
from itertools import count
from typing import Any, get_args

from fastapi import Response

from mirrorsync.addresses import BadUrl, host_of, normalise
from mirrorsync.crawls.errors import Batch
from mirrorsync.dashboard import crawl_names, form_values, settings_form
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.dashboard.rendering import path_of
from mirrorsync.dashboard.routing import PageRouter
from mirrorsync.partitions import changes, crawl_settings
from mirrorsync.sites.exclusions import covering
from mirrorsync.sites.kinds import AddressKind, kind_of
from mirrorsync.sites.scope import folder_of
from mirrorsync.units import DAY

_PAGE_SETTINGS = {"budget": 24 / DAY, "max_interval": 7 * DAY}
# With this burst, the first pass and the sweep after an edit wait only for the host's delay.
_SITE_SETTINGS = {"budget": 1000 / DAY, "max_interval": 7 * DAY, "burst": "pass"}
_ASKED = ("budget", "exclude", "depth")
_NOTICES: Mapping[AddressKind, str] = {
    "source": "The address is a source. A worker will read it, and add the pages that it lists.",
    "page": "A worker will fetch this one page.",
    "site": "A worker will look for the sitemap, and follow the links below the address.",
}

pages = PageRouter()


@pages.get("/start", role="admin")
def start_page(request: PageRequest) -> Response:
    return request.render("start.html", fields={}, errors={})


@pages.post("/start")
def start_crawl(request: PageRequest) -> Response:
    fields = request.fields
    name = fields.get("name", "").strip()
    given, errors = settings_form.parse({each: text for each in _ASKED if (text := fields.get(each, "").strip())})
    try:
        url = normalise(form_values.full_address(fields.get("address", "")))
    except BadUrl as error:
        return request.render("start.html", 422, fields=fields, errors={"address": f"The address {error}."} | errors)
    name = name or _name_for(request, url)
    if problem := crawl_names.problem_with(request, name):
        errors["name"] = problem
    if pattern := covering(given.get("exclude", ()), folder_of(url)):
        errors["exclude"] = f"{pattern[:200]} matches everything below the address. Name a part of it."
    if errors:
        return request.render("start.html", 422, fields=fields, errors=errors)
    chosen: Any = fields.get("kind")
    kind: AddressKind = chosen if chosen in get_args(AddressKind) else kind_of(url)
    defaults = _PAGE_SETTINGS if kind == "page" else _SITE_SETTINGS
    crawl_settings.put(request.service, name, {**defaults, **given})
    if kind == "page":
        changes.add_urls(request.service, name, Batch({0: {"url": url}}))
    else:
        changes.add_sources(
            request.service, name, Batch({0: {"url": url, "kind": "site" if kind == "site" else "list"}})
        )
    return request.redirect(path_of(name), f"{crawl_names.creation_notice(request, name)} {_NOTICES[kind]}")


def _name_for(request: PageRequest, url: str) -> str:
    """The one name that the token may use, or else the host's, with a number if a crawl has it already."""
    if request.token and request.token.crawl:
        return request.token.crawl
    base = re.sub(r"[^a-z0-9.]+", "-", host_of(url).removeprefix("www."))[:80].strip("-.") or "crawl"
    names = (base if number == 1 else f"{base}-{number}" for number in count(1))
    return next(name for name in names if not crawl_names.is_taken(request, name))
