"""Deleting what is older than a crawl's `retention`, in small batches."""

from mirrorsync.background.update_lock import UpdateLock
from mirrorsync.store import event_log, observations

_BATCH = 5_000


def drop_old_rows(lock: UpdateLock, used_through: int) -> None:
    """No observation is dropped before an update has used it."""
    more_may_be_old = True
    while more_may_be_old:
        with lock.writing() as work:
            crawl, transaction = work.crawl, work.transaction
            before, dropped = crawl.now - crawl.settings.retention, crawl.events_dropped_through
            more_may_be_old, change = observations.drop_oldest(
                transaction, crawl.crawl_id, used_through, before, _BATCH
            )
            crawl.changes_dropped_through = max(crawl.changes_dropped_through, change)
            # A partition's events are dropped by its parent, which knows their order.
            if dropped < crawl.last_event_id and crawl.partitioning.partition_number is None:
                crawl.events_dropped_through = event_log.drop_oldest(transaction, crawl, before, _BATCH)
                more_may_be_old |= crawl.events_dropped_through - dropped == _BATCH
