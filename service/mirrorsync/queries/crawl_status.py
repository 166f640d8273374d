"""A crawl's status: its settings, its counts and its warnings."""

from contextlib import suppress
from dataclasses import dataclass

from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.scheduling.state import Crawl
from mirrorsync.scheduling.warnings import HOSTS_NAMED, warnings_for
from mirrorsync.store import crawls, hosts, updates


@dataclass(frozen=True)
class Status:
    crawl: Crawl
    warnings: list[str]


def status(service: Service, name: str) -> Status:
    with service.reading(name) as work:
        capped = hosts.listed(work.transaction, work.crawl, "capped", 0, HOSTS_NAMED + 1)
        error = updates.updater_of(work.transaction, work.crawl_id).error
        return Status(work.crawl, warnings_for(work.crawl, capped, error))


def page(service: Service, limit: int, cursor: str | None, only: str | None = None) -> Page[Status]:
    cursors = Cursors(b"", "crawls")
    after = str(cursors.read(cursor, ""))
    with service.database.read() as transaction:
        names = crawls.names_after(transaction, after, limit + 1) if only is None else [only]
    statuses = []
    for name in names[:limit]:
        with suppress(NotFound):
            statuses.append(status(service, name))
    return Page(statuses, cursors.after(names, limit))
