"""The right to update or repair a crawl, which one thread of one replica holds at a time.

It is an expiring row. Each transaction that writes checks and renews it, so a holder that stalls and is replaced
can write nothing when it wakes.
"""

import logging
import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling.placement import public_name
from mirrorsync.store import updates
from mirrorsync.store.errors import StoreError, Unavailable

LOCK_SECONDS = 10.0
_RETRY_SECONDS = 30.0

log = logging.getLogger(__name__)


class LockTaken(Exception):
    """Another holder has the crawl."""


class UpdateLock:
    def __init__(self, service: Service, crawl_id: int) -> None:
        self.service, self.crawl_id = service, crawl_id
        self._name, self._renewed_at = secrets.token_hex(8), 0.0

    @contextmanager
    def writing(self) -> Iterator[Workset]:
        if self.service.stopping.is_set():
            raise Unavailable("The service is shutting down.")
        with self.service.writing(self.crawl_id) as work:
            self._renewed_at = self.service.now()
            if not self.change(work, held_until=self._renewed_at + LOCK_SECONDS):
                raise LockTaken
            yield work

    def reading(self) -> AbstractContextManager[Workset]:
        self.keep()
        return self.service.reading(self.crawl_id)

    def keep(self) -> None:
        if abs(self.service.now() - self._renewed_at) > LOCK_SECONDS / 4:
            with self.writing():
                pass

    def change(self, work: Workset, **values: object) -> bool:
        return updates.change_updater(work.transaction, self.crawl_id, self._name, **values)

    def take(self, after_failure: bool) -> str:
        """Gives the crawl's name."""
        with self.service.writing(self.crawl_id) as work:
            now, updater = self.service.now(), updates.updater_of(work.transaction, self.crawl_id)
            # A time further ahead than any that is ever set was left by a clock that has since stepped back.
            taken = now < updater.held_until <= now + 2 * _RETRY_SECONDS
            if taken and (updater.holder is not None or not after_failure):
                raise LockTaken
            until = now + LOCK_SECONDS
            updates.change_updater(work.transaction, self.crawl_id, updater.holder, holder=self._name, held_until=until)
        self._renewed_at = now
        return work.crawl.name

    def release(self, **values: object) -> None:
        with suppress(NotFound), self.service.writing(self.crawl_id) as work:
            self.change(work, **{"holder": None, "held_until": 0.0, **values})


@contextmanager
def locked(service: Service, crawl_id: int, after_failure: bool = False) -> Iterator[UpdateLock]:
    """An error is noted for the crawl's warnings, and the crawl is left alone for a while, unless `after_failure`."""
    lock = UpdateLock(service, crawl_id)
    name = lock.take(after_failure)
    try:
        yield lock
    except (LockTaken, NotFound):
        raise
    except Unavailable:
        with suppress(StoreError):
            lock.release()
        raise
    except Exception as error:
        log.exception("The update of crawl %s failed", name)
        service.metrics.update_failures.labels(public_name(name)).inc()
        cause = f"{type(error).__name__}: {error}".partition("\n")[0][:300]
        with suppress(StoreError):
            lock.release(error=cause, held_until=service.now() + _RETRY_SECONDS)
        raise
    lock.release(error=None)
