"""Gives the crawl the addresses that the user has named: each as a site, a list or a page."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.cli.output import CommandError, say
from mirrorsync.client import Client
from mirrorsync.client.shapes import Crawl, NewSource, Rejection
from mirrorsync.content import view_of
from mirrorsync.fetcher.folder.index import CopyIndex
from mirrorsync.readers import ReadOptions, SourceError, find_sources
from mirrorsync.readers.discovery import listing_at
from mirrorsync.sites.kinds import kind_of
from mirrorsync.sites.scope import folder_of, is_in
from mirrorsync.web.blocking import BlockingDownloader
from mirrorsync.web.errors import FetchFailed, LimitReached
from mirrorsync.web.options import WebOptions

_BARE_ADDRESS = re.compile(r"(?:[\w-]+\.)+(?!(?:txt|[ct]sv|xlsx?|jsonl?|xml|gz|opml)$)[a-z]{2,}(?::\d+)?(?:/.*)?", re.I)


def url_of(address: str) -> str | None:
    """The URL that an argument names, or None if it names a file. "example.org/docs" needs no scheme."""
    if "://" not in address:
        if Path(address).is_file() or not _BARE_ADDRESS.fullmatch(address):
            return None
        address = f"https://{address}"
    try:
        return normalise(address)
    except BadUrl as error:
        raise CommandError(f"the address {re.sub('//[^/]*@', '//', address)[:200]} {error}") from None


def add_addresses(client: Client, crawl: Crawl, urls: list[str], web: WebOptions, memory: CopyIndex) -> bool:
    """Says whether any was new. Each is looked at once, so a source that is removed in the dashboard stays removed."""
    name = crawl["name"]
    key, key_of_0_2 = (f"{prefix} of {name} {crawl['seed']}" for prefix in ("targets", "addresses"))
    known, known_to_0_2 = (json.loads(memory.setting(each) or "[]") for each in (key, key_of_0_2))
    new = [url for url in urls if url not in known]
    for url in new:
        try:
            source = _source_for(url, web, crawl["host_delay"])
        except CommandError:
            if url in known_to_0_2:
                continue  # It is being watched, and a later run looks at it again.
            raise
        refuse((client.add_sources(name, [source]) if source else client.add_urls(name, [url]))["rejected"])
        if source and source.get("kind") == "site" and url in known_to_0_2:
            _drop_filters_of_0_2(client, name, folder_of(url))
        memory.set_setting(key, json.dumps(known := [*known, url]))
    return bool(new)


def refuse(rejected: list[Rejection]) -> None:
    if rejected:
        raise CommandError(f"the service refused an address: {rejected[0]['message']}")


def _source_for(url: str, web: WebOptions, host_delay: float) -> NewSource | None:
    """None for a single document. It is fetched under the worker's guard, so that a mistake is refused now."""
    kind, is_feed = kind_of(url), False
    try:
        with BlockingDownloader(replace(web, robots="pace"), host_delay) as downloader, downloader.open(url) as answer:
            body = answer.read()
    except FetchFailed as error:
        if not (isinstance(error, LimitReached) and error.limit == "max_size"):
            raise CommandError(f"{url} cannot be fetched: {error}") from None
        kind = "source" if url.partition("?")[0].endswith((".xml", ".gz", ".txt")) else kind
    else:
        if answer.status >= 300:
            _demand_a_sitemap(url, answer.status, ReadOptions(web=web, host_delay=host_delay))
        elif listing_at(body, answer.url, answer.content_type):
            kind, is_feed = "source", view_of(body, answer.content_type).kind == "feed entries"
        elif kind == "source":
            kind = "site"
    if kind == "source":
        say(f"Watching the pages that {url} lists.")
        return {"url": url, "prune": not is_feed}  # Entries drop out of a feed as they age, and their pages live on.
    return {"url": url, "kind": "site"} if kind == "site" else None


def _demand_a_sitemap(url: str, status: int, options: ReadOptions) -> None:
    """A folder may have no page of its own."""
    with suppress(SourceError):
        if find_sources(url, options):
            return
    advice = "if it needs them, give --password or --header" if status in (401, 403) else "check the address"
    raise CommandError(f"{url} answered {status}, and no sitemap was found; {advice}")


def _drop_filters_of_0_2(client: Client, name: str, folder: str) -> None:
    """That release kept a folder as a filter on its sitemap, which would prune the pages when the folder moves."""
    for source in list(client.sources(name)):
        others = [each for each in source["include"] if "://" not in each or not is_in(folder, each)]
        if others != source["include"]:
            if others:
                client.add_sources(name, [{"url": source["url"], "include": others}])
            else:
                client.remove_sources(name, [source["url"]])
