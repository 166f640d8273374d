"""Reads the URLs that a list of addresses names."""

from collections.abc import Sequence

from mirrorsync.crawls.service import Service
from mirrorsync.queries.lists import UrlView, view_urls


def views_of(service: Service, name: str, addresses: Sequence[str]) -> dict[str, UrlView]:
    """By address. One that the crawl does not know is left out."""
    with service.reading(name) as work:
        found = work.find(addresses)
        views = {view.url.id: view for view in view_urls(work, sorted({url.id for url in found.values()}))}
    return {address: views[found[address].id] for address in addresses if address in found}
