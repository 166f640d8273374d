"""Whether the plays that a worker holds are still wanted, and on what terms."""

from typing import NamedTuple

from mirrorsync.crawls.errors import Batch, Invalid
from mirrorsync.crawls.plays import leases
from mirrorsync.crawls.service import Service
from mirrorsync.scheduling.state import Schedule


class Terms(NamedTuple):
    lease: str
    host_delay: float
    metadata: str | None


def check(service: Service, name: str, batch: Batch[str]) -> list[Terms]:
    """A lease that has ended, or whose host or URL has been paused since, is rejected."""
    with service.reading(name) as work:
        held, wanted = leases.held(work, batch), []
        work.load_hosts(subject.host_id for subject in held.values())
        urls = work.urls(subject.id for subject in held.values() if isinstance(subject, Schedule))
        for index, subject in held.items():
            host, is_page = work.hosts[subject.host_id], isinstance(subject, Schedule)
            if host.paused or (isinstance(subject, Schedule) and subject.paused):
                batch.reject(index, Invalid("lease", "is for a host or a URL that is paused; give it back", "paused"))
            else:
                metadata = urls[subject.id].metadata if is_page else None
                wanted.append(Terms(batch.items[index], host.delay_under(work.crawl.settings), metadata))
    return wanted
