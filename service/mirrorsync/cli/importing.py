"""Reads the sources of `mirrorsync add` once, and sends their URLs to a crawl."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import cast

from mirrorsync.cli.output import progress, say
from mirrorsync.cli.pruning import ListedUrls, PruneHeld, remove_unlisted
from mirrorsync.client import Client
from mirrorsync.client.calls import MAX_BATCH
from mirrorsync.client.shapes import NewUrl
from mirrorsync.readers import Entry, Problem, ReadOptions, SourceError, read_source


class Import:
    """One read of some sources. What goes wrong in one is said at once, and the others are still read."""

    def __init__(
        self, sources: Sequence[str], options: ReadOptions, is_wanted: Callable[[str], bool] | None = None
    ) -> None:
        self._sources, self._options, self._is_wanted = sources, options, is_wanted
        self.counts = dict.fromkeys(("read", "added", "existing", "skipped", "removed"), 0)
        self.has_failed = False
        self._is_complete = True

    def entries(self) -> Iterator[Entry]:
        for source in self._sources:
            try:
                yield from self._read(source)
            except SourceError as error:
                say(f"Error: {error}")
                self.has_failed, self._is_complete = True, False

    def _read(self, source: str) -> Iterator[Entry]:
        before, unread_sitemaps, unwanted = self.counts["read"], 0, 0
        with closing(read_source(source, self._options)) as reading:
            for item in reading:
                if isinstance(item, Problem):
                    say(item)
                    self.counts["skipped"] += item.kind != "note"
                    unread_sitemaps += item.kind == "sitemap"
                elif self._is_wanted and not self._is_wanted(item.url):
                    unwanted += 1
                else:
                    self.counts["read"] += 1
                    yield item
        name = "standard input" if source == "-" else source
        if self.counts["read"] == before:
            raise SourceError(f"{name} holds no URL" + (" that --include and --exclude allow" if unwanted else ""))
        if unread_sitemaps:
            raise SourceError(f"{name} was read only in part: {unread_sitemaps:,} of its sitemaps could not be read")
        self._is_complete &= reading.complete

    def add(self, client: Client, crawl: str, entries: Iterator[Entry], listed: ListedUrls | None) -> None:
        with progress("URLs sent:") as advance:
            while batch := list(islice(entries, MAX_BATCH)):
                answer = client.add_urls(crawl, map(_item, batch))
                self.counts["added"] += answer["added"]
                self.counts["existing"] += answer["existing"]
                self.counts["skipped"] += len(answer["rejected"])
                for rejection in answer["rejected"]:
                    say(f"{batch[rejection['index']].url}: {rejection['message']}")
                if listed is not None:
                    listed.extend(entry.url for entry in batch)  # One that was rejected is listed all the same.
                advance(len(batch))

    def prune(self, client: Client, crawl: str, listed: ListedUrls, is_confirmed: bool) -> None:
        if not self._is_complete:
            say("Nothing was pruned, because a source was empty or was not read in full.")
            self.has_failed = True
            return
        try:
            self.counts["removed"] = remove_unlisted(client, crawl, listed, self.counts["added"], is_confirmed)
        except PruneHeld as held:
            say(held)
            self.has_failed = True


def _item(entry: Entry) -> str | NewUrl:
    is_plain = entry.importance is None and not (entry.modified_at or entry.synced_at) and entry.metadata is None
    return entry.url if is_plain else cast(NewUrl, entry.as_item())
