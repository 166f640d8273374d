"""Works out what each address that the user gave stands for: sources, pages, or a folder whose links are followed."""

import re
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, cast

from mirrorsync.addresses import BadUrl, host_of, normalise
from mirrorsync.cli.output import CommandError, say
from mirrorsync.client.shapes import NewSource, Source
from mirrorsync.content import view_of
from mirrorsync.readers import Entry, ReadOptions, SourceError, find_sources, read_source
from mirrorsync.web.blocking import BlockingDownloader
from mirrorsync.web.download import origin_of
from mirrorsync.web.errors import FetchFailed, LimitReached
from mirrorsync.web.options import WebOptions

_SAMPLE = 1000
_BARE_ADDRESS = re.compile(r"(?:[\w-]+\.)+(?!(?:txt|[ct]sv|xlsx?|jsonl?|xml|gz|opml)$)[a-z]{2,}(?::\d+)?(?:/.*)?", re.I)


@dataclass
class Targets:
    sources: list[NewSource] = field(default_factory=list)
    pages: list[str] = field(default_factory=list)
    follow: list[str] = field(default_factory=list)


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


def add_site(targets: Targets, url: str, web: WebOptions, host_delay: float) -> None:
    """Adds the sources at or below the URL. If there are none, the links below it are followed."""
    look = _look_at(url, web, host_delay)
    options = ReadOptions(web=web, host_delay=host_delay, allow_private=web.guard.allow_private)
    try:
        found = find_sources(look.home, options)
    except SourceError as error:
        raise CommandError(str(error)) from None
    found = [source for source in found if source["url"] == look.home or _lists_own_site(source, look, options)]
    for source in found:
        # Entries drop out of a feed as they age, and their pages live on.
        targets.sources.append(cast(NewSource, {**source, "prune": not look.is_feed}))
        say(f"Watching the pages that {source['url']} lists" + (" in that folder." if source.get("include") else "."))
    if found:
        return
    if look.status >= 300:
        raise CommandError(f"{url} answered {look.status}, and no sitemap was found; check the address")
    # If the page has moved out of its folder, its links are written for the new place.
    start = look.home if look.answered_at.startswith(_folder_of(look.home)) else look.answered_at
    targets.pages.append(start)
    targets.follow.append(f"{_folder_of(start)}*")
    say(f"Found no sitemap, so the links below {_folder_of(start)} are followed.")


def merged(sources: list[NewSource], existing: Iterable[Source]) -> list[NewSource]:
    """One item for each source. Where two folders share a sitemap, its `include` covers both."""
    includes = {source["url"]: source["include"] for source in existing}
    for source in sources:
        own = list(source.get("include", ()))
        earlier = includes.get(source["url"], own)
        includes[source["url"]] = list(dict.fromkeys(earlier + own)) if earlier and own else []
    items: dict[str, NewSource] = {each["url"]: {**each, "include": includes[each["url"]]} for each in sources}
    return list(items.values())


class _Look(NamedTuple):
    home: str
    """The address as the site spells it: with the scheme, the "www." and the last slash that it redirects to."""
    answered_at: str
    status: int = 200
    is_feed: bool = False


def _look_at(url: str, web: WebOptions, host_delay: float) -> _Look:
    """Fetches the URL under the worker's own guard, so that an address which it would refuse is refused now."""
    try:
        with BlockingDownloader(replace(web, robots="pace"), host_delay) as downloader, downloader.open(url) as answer:
            body = answer.read()
    except FetchFailed as error:
        if isinstance(error, LimitReached) and error.limit == "max_size":
            return _Look(url, url)
        raise CommandError(f"{url} cannot be fetched: {error}") from None
    home, path = url, url.split("/", 3)[3]
    if _site_of(answer.url) == _site_of(url):
        home = answer.url if answer.url.split("/", 3)[3] == f"{path}/" else f"{origin_of(answer.url)}/{path}"
    return _Look(home, answer.url, answer.status, view_of(body, answer.content_type).kind == "feed entries")


def _lists_own_site(source: dict[str, Any], look: _Look, options: ReadOptions) -> bool:
    """False for the sitemap of a mirror or a preview, which still lists the addresses of the original."""
    if source.get("include"):
        return True
    with suppress(SourceError), closing(read_source(source["url"], options)) as reading:
        hosts = (_site_of(item.url) for item in reading if isinstance(item, Entry))
        if not any(host in (_site_of(look.home), _site_of(look.answered_at)) for host in islice(hosts, _SAMPLE)):
            say(f"{source['url']} lists another site's pages. To watch those, give that sitemap as the address.")
            return False
    return True


def _site_of(url: str) -> str:
    return host_of(url).removeprefix("www.")


def _folder_of(url: str) -> str:
    """The folder that a URL names, or the one that holds it if it names a file."""
    address = url.partition("?")[0]
    parent, _, name = address.rpartition("/")
    return f"{parent}/" if not name or re.search(r"\.[a-z]\w{1,4}$", name) else f"{address}/"
