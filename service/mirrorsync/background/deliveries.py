"""One turn of a subscription: claim its row, read events from a snapshot, send them, and save how far that came."""

import logging
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass

import orjson

from mirrorsync.crawls.errors import Conflict
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.subscriptions import named
from mirrorsync.patterns import matches_any
from mirrorsync.queries.events import event_as_json
from mirrorsync.receivers import apprise_calls, digests, webhooks
from mirrorsync.receivers.digests import Digest
from mirrorsync.receivers.errors import NotDelivered
from mirrorsync.scheduling.state import Crawl, Event
from mirrorsync.store import events, subscriptions
from mirrorsync.store.errors import StoreError
from mirrorsync.store.subscriptions import Due, Subscription
from mirrorsync.units import DAY, format_time
from mirrorsync.web.guard import Guard

HOLD_SECONDS = 30.0
"""How long other replicas leave a claimed subscription alone. It outlasts a turn and the longest call."""

_TURN_SECONDS = 5.0
_EVENTS_A_READ = 1_000
_BATCH_TEXT = 250_000
"""A batch ends once it holds about this many characters, which keeps it under nginx's default limit of 1 MiB."""
_FIRST_RETRY, _LONGEST_RETRY, _LONGEST_RETRY_AFTER = 2.0, 900.0, 3_600.0

log = logging.getLogger(__name__)


def deliver(service: Service, due: Due, early: bool = False) -> bool:
    """Takes a turn, and says whether it left events that could be sent at once. `early` completes a waiting message."""
    with service.reading(due.crawl_id) as work:
        crawl = work.crawl
    holder = secrets.token_hex(8)
    with service.database.write() as transaction:
        now = service.now()
        state = subscriptions.claim(transaction, due, holder, now, now + HOLD_SECONDS, crawl.last_event_id, early)
    if state is None:
        return False
    turn = _Turn(service, crawl, state, time.monotonic() + _TURN_SECONDS)
    try:
        if state.secret:
            turn.post_batches()
        else:
            turn.collect_and_send(early)
        if state.digest is None and state.read_through >= state.sending_through:
            state.failures, state.failing_since, state.error = 0, None, None  # New filters may leave nothing to retry.
    except NotDelivered as failure:
        turn.back_off(str(failure), failure.retry_after)
    except StoreError:
        raise
    except Exception as error:
        # The error's own text may hold the receiver's address.
        turn.back_off(f"was not called, since the service failed with {type(error).__name__}")
    finally:
        with service.database.write() as transaction:
            subscriptions.release(transaction, due.crawl_id, holder, state)
    return not state.failures and state.read_through < crawl.last_event_id


def send_test(service: Service, crawl: str, name: str) -> None:
    """Sends a message with no events at once, and raises `Conflict` with the reason if it does not arrive."""
    with service.reading(crawl) as work:
        state = named(work, name)
    try:
        if state.secret:
            body = _payload("test", crawl, state, service.now(), [], missed=False)
            webhooks.post(state.receiver, state.secret, body, Guard(service.allow_private_receivers))
        else:
            text = f"The subscription {name} works."
            apprise_calls.send(state.receiver, f"{crawl}: a test", text, service.allow_private_receivers)
    except NotDelivered as failure:
        raise Conflict("receiver_failed", f"The receiver {failure}.") from None


@dataclass
class _Turn:
    service: Service
    crawl: Crawl
    state: Subscription
    ends_at: float

    def post_batches(self) -> None:
        state = self.state
        assert state.secret is not None
        for found, through, missed in self._reads(state.sending_through):
            while (found or missed) and time.monotonic() < self.ends_at:
                batch = _first_batch(found, state.batch_size)
                body = _payload("events", self.crawl.name, state, batch[-1].at if batch else None, batch, missed)
                try:
                    webhooks.post(state.receiver, state.secret, body, Guard(self.service.allow_private_receivers))
                except NotDelivered as failure:
                    if failure.status != 413 or len(batch) < 2:
                        raise
                    state.batch_size = len(batch) // 2
                    continue
                self._note_success()
                found, missed = found[len(batch) :], False
                state.read_through = batch[-1].id if batch else through
            if found or missed:
                return
            state.read_through = through

    def collect_and_send(self, early: bool) -> None:
        state, now = self.state, self.service.now()
        digest = Digest.from_json(state.digest) if state.digest else Digest(now, now)
        for found, through, missed in self._reads(self.crawl.last_event_id):
            digest.add(found, now)
            digest.missed |= missed
            state.read_through = through
            state.digest = digest.to_json() if digest.total or digest.missed else None
        if state.digest is None or state.read_through < self.crawl.last_event_id:
            return
        send_at = max(digest.complete_at(self.crawl.new_count > 0), (state.last_sent_at or 0) + state.pause)
        has_stepped_back = max(digest.grew_at, state.last_sent_at or 0) > now + HOLD_SECONDS
        if now < send_at and not (early or state.failures or has_stepped_back):
            state.next_try_at = min(send_at, now + digests.QUIET)
            return
        title = digest.title(self.crawl.name)
        apprise_calls.send(state.receiver, title, digest.body(), self.service.allow_private_receivers)
        state.digest, state.pause = None, digests.pause_after(digest, state.pause, state.last_sent_at)
        self._note_success()

    def back_off(self, problem: str, retry_after: float = 0.0) -> None:
        state, now = self.state, self.service.now()
        if problem != state.error:
            log.warning("The receiver of subscription %s in crawl %s %s", state.name, self.crawl.name, problem)
        wait = min(_FIRST_RETRY * 2 ** min(state.failures, 20), _LONGEST_RETRY)
        state.next_try_at = now + max(wait, min(retry_after, _LONGEST_RETRY_AFTER))
        state.failures, state.failing_since, state.error = state.failures + 1, state.failing_since or now, problem

    def _note_success(self) -> None:
        state = self.state
        if state.failures:
            log.info("The receiver of subscription %s in crawl %s answers again", state.name, self.crawl.name)
        state.failures, state.failing_since, state.error = 0, None, None
        state.last_sent_at, state.next_try_at = self.service.now(), 0.0
        if state.missed_at is not None and state.last_sent_at - state.missed_at > 7 * DAY:
            state.missed_at = None

    def _reads(self, last: int) -> Iterator[tuple[list[Event], int, bool]]:
        """Yields the events that pass the filters, the last id read, and whether retention deleted some before them.

        The caller moves `read_through`. No transaction stays open while it sends.
        """
        state = self.state
        kinds, patterns = set(orjson.loads(state.kinds)), orjson.loads(state.patterns)
        while state.read_through < last and time.monotonic() < self.ends_at:
            with self.service.reading(self.crawl.crawl_id) as work:
                after = max(state.read_through, work.crawl.events_dropped_through)
                # Reads end at round ids, so that where a batch ends does not depend on where its turn began.
                through = max(after, min(last, after - after % _EVENTS_A_READ + _EVENTS_A_READ))
                found = events.all_between(work.transaction, work.crawl_id, after, through)
            if missed := after > state.read_through:
                state.missed_at = self.service.now()
            if kinds:
                found = [each for each in found if each.kind in kinds]
            if patterns:
                found = [each for each in found if _is_about(each, patterns)]
            yield found, through, missed


def _is_about(event: Event, patterns: list[str]) -> bool:
    if matches_any(patterns, event.url):
        return True
    return event.kind == "moved" and matches_any(patterns, event.moved_from or "")


def _first_batch(found: list[Event], most: int) -> list[Event]:
    text = 0
    for count, event in enumerate(found[:most], 1):
        text += len(event.url) + len(event.diff or "") + len(event.title or "") + len(event.metadata or "")
        if text >= _BATCH_TEXT:
            return found[:count]
    return found[:most]


def _payload(kind: str, crawl: str, state: Subscription, at: float | None, batch: list[Event], missed: bool) -> bytes:
    data = {"crawl": crawl, "subscription": state.name, "missed": missed, "events": list(map(event_as_json, batch))}
    timestamp = format_time((state.missed_at or 0.0) if at is None else at)
    return orjson.dumps({"type": f"mirrorsync.{kind}", "timestamp": timestamp, "data": data})
