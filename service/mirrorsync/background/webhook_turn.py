"""A webhook's turn: its events go out in order, in signed batches."""

import time
from dataclasses import asdict
from typing import Any

import orjson

from mirrorsync.background.delivery_turn import Turn, wait_after
from mirrorsync.queries.events import event_as_json
from mirrorsync.receivers import webhooks
from mirrorsync.receivers.errors import REFUSALS, TRIES_BEFORE_BLAMING_CONTENT, NotDelivered
from mirrorsync.scheduling.state import Event
from mirrorsync.store.subscriptions import Subscription
from mirrorsync.units import format_time
from mirrorsync.web.guard import Guard

_ALERT_RETRY = 60.0
_BATCH_TEXT = 250_000
"""A batch ends once it holds about this many characters, which keeps it under nginx's default limit of 1 MiB."""


def payload(kind: str, crawl: str, state: Subscription, at: float, **data: Any) -> bytes:
    """Every type has `missed` and `events`, so that a receiver may read those without looking at the type."""
    data = {"crawl": crawl, "subscription": state.name, "missed": False, "events": [], **data}
    return orjson.dumps({"type": f"mirrorsync.{kind}", "timestamp": format_time(at), "data": data})


class WebhookTurn(Turn):
    def run(self) -> None:
        state = self.state
        self._post_alerts()
        self._post_batches()
        if state.failures and state.read_through >= state.sending_through:
            self._recover()  # New filters have left nothing to retry.

    def _post_alerts(self) -> None:
        """Alerts that are not taken hold up no event. The next look finds them again, if they are still true."""
        alerts, told = self._look_for_alerts()
        if alerts:
            shown = [{**asdict(each), "since": format_time(each.since), "at": format_time(each.at)} for each in alerts]
            try:
                self._post("alert", max(each.at for each in alerts), alerts=shown)
            except NotDelivered as failure:
                self._note(f"An alert waits for another try, since the receiver {failure}.")
                wait = wait_after(0, max(failure.retry_after, _ALERT_RETRY))
                self.state.check_at = self.service.now() + wait
                return
            self.state.last_sent_at = self.service.now()
        self.state.alerts = told

    def _post_batches(self) -> None:
        """A batch that is refused is halved, until the event that the receiver does not take stands alone."""
        state, most = self.state, self.state.batch_size
        has_failed_long = state.failures >= TRIES_BEFORE_BLAMING_CONTENT
        for found, through, missed in self._reads(state.sending_through):
            while (found or missed) and time.monotonic() < self.ends_at:
                batch = _first_batch(found, most)
                at = batch[-1].at if batch else state.missed_at or 0.0
                try:
                    self._post("events", at, missed=missed, events=list(map(event_as_json, batch)))
                except NotDelivered as failure:
                    is_refusal = failure.status in REFUSALS or (failure.status == 500 and has_failed_long)
                    state.refused_event = batch[0].id if is_refusal and len(batch) == 1 else None
                    if state.refused_event is not None:
                        state.sending_through = state.refused_event
                        raise _naming(batch[0], failure) from None
                    if not (is_refusal and batch) or failure.retry_after:
                        raise
                    most = len(batch) // 2
                    state.sending_through = batch[most - 1].id  # The next turn goes on, if this one runs out of time.
                    if failure.status == 413:
                        state.batch_size = most
                    continue
                self._note_success()
                self._recover()
                found, missed = found[len(batch) :], False
                state.read_through = batch[-1].id if batch else through
            if found or missed:
                return
            state.read_through = through

    def _post(self, kind: str, at: float, **data: Any) -> None:
        state = self.state
        assert state.secret is not None
        body = payload(kind, self.crawl.name, state, at, **data)
        webhooks.post(state.receiver, state.secret, body, Guard(self.service.allow_private_receivers))

    def _recover(self) -> None:
        self.state.failures, self.state.refused_event = 0, None
        self._report(None)


def _naming(event: Event, failure: NotDelivered) -> NotDelivered:
    problem = f"{failure} to event {event.id} ({event.kind}: {event.url[:300]})"
    return NotDelivered(problem, failure.status, failure.retry_after)


def _first_batch(found: list[Event], most: int) -> list[Event]:
    text = 0
    for count, event in enumerate(found[:most], 1):
        text += len(event.url) + len(event.diff or "") + len(event.title or "") + len(event.metadata or "")
        if text >= _BATCH_TEXT:
            return found[:count]
    return found[:most]
