"""The addresses that a transaction has loaded. Each is one object, which use cases change and `save` writes."""

from collections.abc import Iterable, Mapping

from mirrorsync.scheduling.state import Url
from mirrorsync.store.database import Row, Transaction
from mirrorsync.store.urls import URLS, hash_of


class UrlRows:
    def __init__(self, transaction: Transaction, crawl_id: int) -> None:
        self._transaction, self._crawl_id = transaction, crawl_id
        self._by_id: dict[int, Url] = {}
        self._by_address: dict[str, Url | None] = {}
        self._stored: dict[int, Row] = {}

    def loaded(self, url_id: int) -> Url | None:
        return self._by_id.get(url_id)

    def by_id(self, ids: Iterable[int]) -> dict[int, Url]:
        """Those that exist."""
        wanted = set(ids)
        unread = wanted.difference(self._by_id).difference(self._stored)
        self._keep(URLS.fetch_rows(self._transaction, self._crawl_id, sorted(unread)))
        return {url_id: self._by_id[url_id] for url_id in wanted if url_id in self._by_id}

    def at(self, addresses: Iterable[str]) -> dict[str, Url]:
        """The row of each known address, which for one that has moved is an alias."""
        wanted = dict.fromkeys(addresses)
        unread = [address for address in wanted if address not in self._by_address]
        self._by_address.update(dict.fromkeys(unread))
        self.with_hashes(map(hash_of, unread))
        return {address: url for address in wanted if (url := self._by_address[address])}

    def with_hashes(self, hashes: Iterable[int], by: str = "url_hash") -> list[Url]:
        return self._keep(URLS.fetch_rows(self._transaction, self._crawl_id, sorted(hashes), by=by))

    def follow(self, found: Mapping[str, Url]) -> dict[str, Url]:
        """Replace each alias by the URL that it stands for. One whose URL has been removed is left out."""
        followed = dict(found)
        while aliases := {address: url.alias_of for address, url in followed.items() if url.alias_of is not None}:
            targets = self.by_id(aliases.values())
            for address, target in aliases.items():
                if target in targets:
                    followed[address] = targets[target]
                else:
                    del followed[address]
        return followed

    def aliases_of(self, ids: Iterable[int]) -> dict[int, list[Url]]:
        """For each of these URLs, the aliases that point straight to it, oldest first."""
        aliases: dict[int, list[Url]] = {url_id: [] for url_id in ids}
        self._keep(URLS.fetch_rows(self._transaction, self._crawl_id, sorted(aliases), by="alias_of"))
        for url in sorted((each for each in self._by_id.values() if each.alias_of in aliases), key=lambda u: u.id):
            aliases[url.alias_of or 0].append(url)
        return aliases

    def add(self, url: Url) -> None:
        self._by_id[url.id] = self._by_address[url.url] = url

    def swap_addresses(self, one: Url, other: Url) -> None:
        for field in ("url", "url_hash", "host_id"):
            first, second = getattr(one, field), getattr(other, field)
            setattr(one, field, second)
            setattr(other, field, first)
        self.add(one)
        self.add(other)

    def delete(self, url: Url) -> None:
        del self._by_id[url.id]
        self._by_address[url.url] = None

    def save(self) -> bool:
        """Write what has changed, and say whether any stored row was changed or deleted."""
        rows = dict(zip(self._by_id, map(URLS.row_of, self._by_id.values()), strict=True))
        URLS.delete(self._transaction, self._crawl_id, sorted(self._stored.keys() - rows.keys()))
        URLS.save(self._transaction, self._crawl_id, rows.values(), self._stored)
        return not self._stored.items() <= rows.items()

    def forget(self) -> None:
        self._by_id, self._by_address, self._stored = {}, {}, {}

    def _keep(self, rows: list[Row]) -> list[Url]:
        """A row that was loaded before keeps its object, with any changes."""
        unseen = [row for row in rows if row[0] not in self._stored]
        for row, url in zip(unseen, URLS.build(unseen), strict=True):
            self._stored[url.id] = row
            self._by_id[url.id] = self._by_address[url.url] = url
        return [self._by_id[row[0]] for row in rows if row[0] in self._by_id]
