"""The fronts of a crawl's queues, as its rows and its journal of leases give them together."""

from collections.abc import Sequence
from operator import attrgetter

from mirrorsync.scheduling.queues import LEASED, Waiting
from mirrorsync.store import hosts, urls
from mirrorsync.store.database import Row, Transaction
from mirrorsync.store.journal import Journal

_NEVER = 1e300


class Fronts:
    def __init__(self, transaction: Transaction, crawl_id: int, journal: Journal) -> None:
        self._of_crawl = transaction, crawl_id
        self._leased, self._busy = journal.schedules.by_id, journal.hosts.by_id

    def urls(self, queues: Sequence[int], count: int, due_by: float = _NEVER) -> list[Waiting]:
        """The first `count` of each queue."""
        return urls.fronts(*self._of_crawl, queues, count, due_by, list(self._leased))

    def leases(self, count: int, expired_by: float = _NEVER) -> list[Waiting]:
        """The leased URLs that expire first."""
        noted = [Waiting(LEASED, key, entry[-1]) for key, entry in self._leased.items() if entry[-1] <= expired_by]
        return sorted(self.urls([LEASED], count, expired_by) + noted, key=attrgetter("due_at"))[:count]

    def hosts(self, lanes: Sequence[int], count: int, ready_by: float = _NEVER) -> list[Waiting]:
        """The first `count` to be ready in each lane, each with the queue that holds its next play."""
        return hosts.fronts(*self._of_crawl, lanes, count, ready_by, list(self._busy))

    def hosts_for_retries(self, count: int, ready_by: float = _NEVER) -> list[Waiting]:
        return hosts.retry_fronts(*self._of_crawl, count, ready_by, list(self._busy))

    def hosts_for_reads(self, count: int, ready_by: float = _NEVER) -> list[Row]:
        """The id and the time of each."""
        return hosts.read_fronts(*self._of_crawl, count, ready_by, list(self._busy))
