"""The sources that a transaction has loaded. Each is one object, which use cases change and `save` writes."""

from collections.abc import Iterable, Sequence

from mirrorsync.scheduling.sources import Source
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store import sources
from mirrorsync.store.database import Row, Transaction
from mirrorsync.store.sources import SOURCES
from mirrorsync.store.urls import hash_of


class SourceRows:
    def __init__(self, transaction: Transaction, crawl: Crawl) -> None:
        self._transaction, self._crawl, self._crawl_id = transaction, crawl, crawl.crawl_id
        self._loaded: dict[int, Source] = {}
        self._stored: dict[int, Row] = {}
        self._changed_hosts: set[int] = set()

    def by_id(self, ids: Iterable[int]) -> dict[int, Source]:
        wanted = set(ids)
        self._keep(SOURCES.fetch(self._transaction, self._crawl_id, sorted(wanted.difference(self._loaded))))
        return {source_id: self._loaded[source_id] for source_id in wanted if source_id in self._loaded}

    def at(self, addresses: Iterable[str]) -> dict[str, Source]:
        hashes = sorted(set(map(hash_of, addresses)))
        found = self._keep(SOURCES.fetch(self._transaction, self._crawl_id, hashes, by="url_hash"))
        return {source.url: source for source in found}

    def due_on(self, host_ids: Sequence[int], each: int) -> list[Source]:
        """The first of each host that are due, in order of time."""
        ids = [row[1] for row in sources.fronts(self._transaction, self._crawl_id, host_ids, each, self._crawl.now)]
        return sorted(self.by_id(ids).values(), key=lambda source: (source.due_at, source.id))

    def page(self, with_children: bool, limit: int) -> list[Source]:
        return self._keep(sources.page(self._transaction, self._crawl_id, with_children, 0, limit))

    def children(self, parents: Sequence[Source]) -> list[Source]:
        return self._keep(sources.children(self._transaction, self._crawl_id, [each.id for each in parents]))

    def with_descendants(self, parents: Sequence[Source]) -> list[Source]:
        """Parents come before their children."""
        family, generation = list(parents), parents
        while generation := self.children([each for each in generation if each.child_count]):
            family += generation
        return list({each.id: each for each in family}.values())

    def add(self, source: Source) -> None:
        self._loaded[source.id] = source

    def delete(self, source: Source) -> None:
        del self._loaded[source.id]
        self._changed_hosts.add(source.host_id)

    def save(self) -> None:
        """Write what has changed, and note on the crawl when the next read is due. The objects stay valid."""
        rows = {source.id: SOURCES.row_of(source) for source in self._loaded.values()}
        if rows == self._stored:
            return
        SOURCES.delete(self._transaction, self._crawl_id, sorted(self._stored.keys() - rows.keys()))
        SOURCES.save(self._transaction, self._crawl_id, rows.values(), self._stored)
        self._changed_hosts |= {self._loaded[key].host_id for key in rows if rows[key] != self._stored.get(key)}
        self._stored = rows
        first = sources.due(self._transaction, self._crawl_id, 1e300, 1)
        self._crawl.next_read_at = first[0].due_at if first else None

    def take_next_reads(self) -> dict[int, float | None]:
        """For each host whose sources have changed since the last call, when the first of them is due."""
        host_ids, self._changed_hosts = sorted(self._changed_hosts), set()
        fronts = sources.fronts(self._transaction, self._crawl_id, host_ids, 1)
        return dict.fromkeys(host_ids) | {host_id: due_at for host_id, _, due_at in fronts}

    def _keep(self, found: Sequence[Source]) -> list[Source]:
        for source in found:
            if source.id not in self._stored:
                self._stored[source.id], self._loaded[source.id] = SOURCES.row_of(source), source
        return [self._loaded[source.id] for source in found if source.id in self._loaded]
