"""A crawl's subscriptions as they may be shown: with no secret, and with little of the receiver's address."""

from dataclasses import dataclass

import orjson

from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.crawls.subscriptions import MAX_SUBSCRIPTIONS, named
from mirrorsync.receivers import webhooks
from mirrorsync.scheduling.state import Crawl, EventKind
from mirrorsync.store import subscriptions
from mirrorsync.store.subscriptions import Subscription


@dataclass(frozen=True)
class SubscriptionView:
    name: str
    receiver: str
    """A webhook's scheme and host, or an Apprise address's scheme."""
    kinds: list[EventKind]
    patterns: list[str]
    created_at: float
    pending: int
    """The events that wait. Those not yet read count whether or not they will pass the filters."""
    last_sent_at: float | None
    error: str | None
    failing_since: float | None
    retry_at: float | None
    missed_at: float | None
    is_webhook: bool
    destination: str | None
    """Only for admins, since it names the recipients."""
    alert_after: float | None
    refused_event: int | None
    note: str | None
    noted_at: float | None


def page(
    service: Service, crawl: str, limit: int = MAX_SUBSCRIPTIONS, cursor: str | None = None
) -> Page[SubscriptionView]:
    with service.reading(crawl, whole=True) as work:
        cursors = Cursors(work.crawl.secret, "subscriptions")
        after = cursors.read(cursor, 0)
        found = [each for each in subscriptions.of_crawl(work.transaction, work.crawl_id) if each.id > after]
    return Page([_view(work.crawl, each) for each in found[:limit]], cursors.after([each.id for each in found], limit))


def one(service: Service, crawl: str, name: str) -> SubscriptionView:
    with service.reading(crawl, whole=True) as work:
        return _view(work.crawl, named(work, name))


def _view(crawl: Crawl, stored: Subscription) -> SubscriptionView:
    receiver = stored.receiver
    collected = sum(orjson.loads(stored.digest)["counts"].values()) if stored.digest else 0
    backlog_times = [each["retry_at"] for each in orjson.loads(stored.backlogs or "{}").values() if stored.error]
    return SubscriptionView(
        name=stored.name,
        receiver=f"{webhooks.origin_of(receiver)}/…" if stored.secret else f"{receiver.partition(':')[0]}://…",
        kinds=orjson.loads(stored.kinds),
        patterns=orjson.loads(stored.patterns),
        created_at=stored.created_at,
        pending=crawl.last_event_id - max(stored.read_through, crawl.events_dropped_through) + collected,
        last_sent_at=stored.last_sent_at,
        error=stored.error,
        failing_since=stored.failing_since,
        retry_at=(stored.next_try_at or None) if stored.failures else min(backlog_times, default=None),
        missed_at=stored.missed_at,
        is_webhook=stored.secret is not None,
        destination=stored.destination,
        alert_after=stored.alert_after,
        refused_event=stored.refused_event,
        note=stored.note,
        noted_at=stored.noted_at,
    )
