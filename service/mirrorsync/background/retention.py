"""Deleting what is older than a crawl's `retention`, in small batches."""

from mirrorsync.background.update_lock import UpdateLock
from mirrorsync.store import observations

_BATCH = 5_000


def drop_old_rows(lock: UpdateLock, used_through: int) -> None:
    more_may_be_old = True
    while more_may_be_old:
        with lock.writing() as work:
            before = work.crawl.now - work.crawl.settings.retention
            more_may_be_old = observations.drop_oldest(work.transaction, work.crawl_id, used_through, before, _BATCH)
