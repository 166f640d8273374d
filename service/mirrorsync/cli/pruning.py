"""`mirrorsync add --prune`: removes the URLs that no source lists, in little memory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile
from typing import IO

from mirrorsync.cli.output import progress, say
from mirrorsync.client import Client
from mirrorsync.client.calls import MAX_BATCH

# A read that would remove more than both of these is more likely a site's bad hour than a change of the site.
_MAX_SHARE = 1 / 3
_ALWAYS_ALLOWED = 5


class PruneHeld(Exception):
    """A prune would remove much of the crawl, and was not confirmed."""


class _Digests:
    """A set of URLs in eight bytes each."""

    def __init__(self) -> None:
        self._buckets: defaultdict[bytes, bytearray] = defaultdict(bytearray)

    def add(self, url: str) -> None:
        digest = hash(url).to_bytes(8, signed=True)
        self._buckets[digest[:2]] += digest

    def __contains__(self, url: str) -> bool:
        digest = hash(url).to_bytes(8, signed=True)
        return digest in self._buckets.get(digest[:2], b"")


class ListedUrls:
    """The URLs that the sources list. Their text waits in `spool`."""

    def __init__(self, spool: IO[str]) -> None:
        self._spool, self._digests = spool, _Digests()

    def extend(self, urls: Iterable[str]) -> None:
        for url in urls:
            self._spool.write(f"{url}\n")
            self._digests.add(url)

    def __contains__(self, url: str) -> bool:
        return url in self._digests

    def __iter__(self) -> Iterator[str]:
        return _lines_of(self._spool)


def scratch_file() -> IO[str]:
    return TemporaryFile("w+", encoding="utf-8")


def remove_unlisted(client: Client, crawl: str, listed: ListedUrls, just_added: int, is_confirmed: bool) -> int:
    """Remove and name the URLs that are not listed, and give their number. Raises PruneHeld.

    A page stays while a source lists any address that leads to it.
    """
    held, total = _Digests(), 0
    with scratch_file() as unlisted:
        with progress("URLs checked:") as advance:
            for row in client.urls(crawl, page_size=MAX_BATCH):
                advance(1)
                total += 1
                addresses = [row["url"], row["moved_from"]] if row["moved_from"] else [row["url"]]
                for address in addresses:
                    held.add(address)
                if not any(address in listed for address in addresses):
                    unlisted.write(f"{row['url']}\n")
        if not unlisted.tell():
            return 0
        # Only the service knows where an address leads that has moved twice, or has merged with another.
        spared = {row["url"] for address in listed if address not in held for row in client.urls(crawl, url=address)}

        def to_remove() -> Iterator[str]:
            return (url for url in _lines_of(unlisted) if url not in spared)

        number, before = sum(1 for _ in to_remove()), total - just_added
        if number > max(_ALWAYS_ALLOWED, _MAX_SHARE * before) and not is_confirmed:
            raise PruneHeld(
                f"Nothing was pruned, because this read would remove {number:,} of the crawl's {before:,} URLs, "
                f"such as {next(to_remove())}. If that is right, run it once with --confirm-prune."
            )
        removed = client.remove_urls(crawl, to_remove())["removed"]
        for url in to_remove():
            say(f"Removed {url}")
        return removed


def _lines_of(file: IO[str]) -> Iterator[str]:
    file.seek(0)
    return (line.removesuffix("\n") for line in file)
