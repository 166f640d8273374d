"""Sending a request, or each of its items, to the right partition."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Concatenate, ParamSpec, TypeVar

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.crawls.errors import Batch, Item, NotFound, Partitioned
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page, lease_number
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.placement import LEASES_A_PARTITION, partition_names, partition_of
from mirrorsync.scheduling.state import Crawl

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Partitions:
    def __init__(self, service: Service, name: str, count: int) -> None:
        self.service, self.name, self.count, self.names = service, name, count, partition_names(name, count)

    def reading(self) -> AbstractContextManager[Workset]:
        return self._checked(self.service.reading(self.name, whole=True))

    def writing(self) -> AbstractContextManager[Workset]:
        return self._checked(self.service.writing(self.name, whole=True))

    def parent(self) -> Crawl:
        with self.reading() as work:
            return work.crawl

    def read_each(self, read: Callable[[Workset], Result]) -> Iterator[Result]:
        for name in self.names:
            with self.service.reading(name) as work:
                found = read(work)
            yield found

    def of_url(self, url: str) -> int:
        return partition_of(url, self.count)

    def of_lease(self, token: str) -> int:
        """The partition checks the signature, and so refuses what is no lease of this crawl."""
        return lease_number(token) // LEASES_A_PARTITION % self.count

    def holding(self, url: str) -> str:
        return self.names[self.of_url(url)]

    def holding_host(self, spelling: str) -> str:
        with suppress(BadUrl):
            return self.holding(normalise(f"https://{spelling}/"))
        return self.names[0]

    def split(self, batch: Batch[Item], number_of: Callable[[Item], int]) -> list[tuple[str, Batch[Item]]]:
        """The parts add their rejections to the batch's. An empty batch has one part, so that the crawl must exist."""
        parts: dict[int, dict[int, Item]] = {} if batch.items else {0: {}}
        for index, item in batch.items.items():
            parts.setdefault(number_of(item), {})[index] = item
        return [(self.names[number], Batch(items, batch.rejected)) for number, items in parts.items()]

    def chained(
        self, scope: str, limit: int, cursor: str | None, page_of: Callable[[str, int, str | None], Page[Item]]
    ) -> Page[Item]:
        """One list of each partition after the other."""
        cursors, items = Cursors(self.parent().secret, "partitions", scope), list[Item]()
        number, inner = cursors.read(cursor, (0, None))
        while number < self.count and len(items) < limit:
            page = page_of(self.names[number], limit - len(items), inner)
            items += page.items
            if inner := page.next_cursor:
                break
            number += 1
        return Page(items, cursors.write((number, inner)) if number < self.count else None)

    @contextmanager
    def _checked(self, transaction: AbstractContextManager[Workset]) -> Iterator[Workset]:
        with transaction as work:
            if work.crawl.partitioning.partitions != self.count:
                raise NotFound("unknown_crawl", f"The crawl {self.name!r} has just been deleted.")
            yield work


def routed(
    plain: Callable[Concatenate[Service, str, Arguments], Result],
) -> Callable[
    [Callable[Concatenate[Partitions, Arguments], Result]], Callable[Concatenate[Service, str, Arguments], Result]
]:
    """Joins a use case with its form for partitions. A plain crawl costs no statement more."""

    def join(
        partitioned: Callable[Concatenate[Partitions, Arguments], Result],
    ) -> Callable[Concatenate[Service, str, Arguments], Result]:
        def call(service: Service, name: str, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            if count := service.partition_counts.get(name):
                try:
                    return partitioned(Partitions(service, name, count), *args, **kwargs)
                except NotFound as error:
                    # Its name may now be that of a crawl with another number of partitions.
                    if error.code != "unknown_crawl":
                        raise
                    service.partition_counts.pop(name, None)
            try:
                return plain(service, name, *args, **kwargs)
            except Partitioned as found:
                count = service.partition_counts[name] = found.count
            return partitioned(Partitions(service, name, count), *args, **kwargs)

        return call

    return join
