"""`mirrorsync add --prune`: removes the URLs that no source lists, in little memory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from tempfile import TemporaryFile
from typing import IO

from mirrorsync.cli.output import progress, say
from mirrorsync.client import Client, ServiceError
from mirrorsync.client.calls import MAX_BATCH
from mirrorsync.units import say_count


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
        removed, waiting, remaining = 0, 0, to_remove()
        while batch := list(islice(remaining, MAX_BATCH)):
            try:
                answer = client.prune_urls(crawl, batch, number, max(before - number, 0), is_confirmed)
            except ServiceError as error:
                if error.code != "prune_held":
                    raise
                raise PruneHeld(
                    f"Nothing was pruned, because this read would remove {number:,} of the crawl's {before:,} URLs, "
                    f"such as {batch[0]}. If that is right, run it once with --confirm-prune."
                ) from None
            removed, waiting = removed + answer["removed"], waiting + answer["waiting"]
            for url in answer["urls"]:
                say(f"Removed {url}")
        if waiting:
            say(f"The crawl's kept sources may still list {say_count(waiting, 'URL')}. A later run prunes the others.")
        return removed


def _lines_of(file: IO[str]) -> Iterator[str]:
    file.seek(0)
    return (line.removesuffix("\n") for line in file)
