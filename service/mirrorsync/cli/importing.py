"""One pass over the sources of `mirrorsync add`."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice

from mirrorsync.cli.output import progress, say
from mirrorsync.cli.pruning import Listed, remove_unlisted
from mirrorsync.client import Client
from mirrorsync.client.calls import MAX_BATCH
from mirrorsync.client.shapes import NewUrl
from mirrorsync.sources import Entry, Problem, ReadOptions, SourceError, read_source


class Pass:
    """Reads the sources once. What goes wrong in one is said at once, and the others are still read."""

    def __init__(self, sources: Sequence[str], options: ReadOptions) -> None:
        self._sources, self._options = sources, options
        self.counts = dict.fromkeys(("read", "added", "existing", "skipped", "removed"), 0)
        self.has_failed = False
        self.is_complete = True

    def entries(self) -> Iterator[Entry]:
        for source in self._sources:
            try:
                yield from self._read(source)
            except SourceError as error:
                say(f"Error: {error}")
                self.has_failed, self.is_complete = True, False

    def _read(self, source: str) -> Iterator[Entry]:
        before = self.counts["read"]
        with closing(read_source(source, self._options)) as reading:
            for item in reading:
                if isinstance(item, Problem):
                    say(item)
                    self.counts["skipped"] += 1
                else:
                    self.counts["read"] += 1
                    yield item
        if self.counts["read"] == before:
            raise SourceError(f"{'standard input' if source == '-' else source} holds no URL")
        self.is_complete &= reading.complete

    def add(self, client: Client, crawl: str, entries: Iterator[Entry], listed: Listed | None) -> None:
        with progress("URLs sent:") as advance:
            while batch := list(islice(entries, MAX_BATCH)):
                answer = client.add_urls(crawl, map(_item, batch))
                self.counts["added"] += answer["added"]
                self.counts["existing"] += answer["existing"]
                self.counts["skipped"] += len(answer["rejected"])
                for rejection in answer["rejected"]:
                    say(f"{batch[rejection['index']].url}: {rejection['message']}")
                if listed is not None:
                    rejected = {rejection["index"] for rejection in answer["rejected"]}
                    listed.extend(entry.url for index, entry in enumerate(batch) if index not in rejected)
                advance(len(batch))

    def prune(self, client: Client, crawl: str, listed: Listed) -> None:
        if not self.is_complete:
            say("Nothing was pruned, because a source was empty or was not read in full.")
            self.has_failed = True
            return
        self.counts["removed"] = remove_unlisted(client, crawl, listed)


def _item(entry: Entry) -> str | NewUrl:
    return entry.url if entry.importance is None else {"url": entry.url, "importance": entry.importance}
