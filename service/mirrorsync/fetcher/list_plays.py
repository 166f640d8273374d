"""Makes a `list` play: reads one sitemap, index or feed, and hands in what it lists."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, cast

from mirrorsync.client import ServiceError
from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay, ListedUrl, Observation
from mirrorsync.client.validators import conditions
from mirrorsync.fetcher.downloads import download, validators
from mirrorsync.fetcher.page import refuse_without_content
from mirrorsync.web.downloader import Fetch
from mirrorsync.web.errors import FetchFailed

if TYPE_CHECKING:
    from mirrorsync.readers import Listing

log = logging.getLogger("mirrorsync.worker")

_MAX_SIZE = 64 * 2**20  # sitemaps.org allows 50 MiB, which is more than a page may have.


async def read_source(keeper: LeaseKeeper, play: LeasedPlay, fetch: Fetch) -> Observation:
    from mirrorsync.readers import read_listing  # Slow to import, and many crawls have no source.

    with keeper.interruptible():
        answer, body = await download(fetch, conditions(play), source_limit(fetch))
        if answer.status != 304:
            refuse_without_content(answer.status, body)
            listing = await asyncio.to_thread(read_listing, body, answer.url, answer.content_type)
            await hand_in(keeper, play, listing, answer.status)
    return {"status": answer.status, **validators(answer, play["url"])}


def source_limit(fetch: Fetch) -> int:
    return max(fetch.downloader.options.max_size, _MAX_SIZE)


async def hand_in(keeper: LeaseKeeper, play: LeasedPlay, listing: "Listing", status: int) -> None:
    """A listing that is not complete is sent too, and then fails the read, so that nothing is pruned."""
    urls, sources = cast(list[ListedUrl], listing.urls), cast(list[ListedUrl], listing.sources)
    with refusal_fails_the_read(status):
        sent = await keeper.ask(lambda client: client.send_listing(keeper.name, play["lease"], urls, sources))
    if problems := [*listing.problems, *(rejection["message"] for rejection in sent["rejected"])]:
        others = f" (and {len(problems) - 1:,} more)" if len(problems) > 1 else ""
        log.warning("%s: %s%s", play["url"], problems[0], others)
    if listing.error:
        raise FetchFailed(listing.error, status)


@contextmanager
def refusal_fails_the_read(status: int) -> Iterator[None]:
    try:
        yield
    except ServiceError as error:
        if error.is_temporary or error.code in ("unknown_crawl", "unauthorized"):
            raise
        raise FetchFailed(f"the service refused the listing: {error}", status) from None
