"""What the turns of all subscriptions share: reading the events, and recording how the receiver fares."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import orjson

from mirrorsync.crawls.service import Service
from mirrorsync.partitions import statuses
from mirrorsync.patterns import matches_any
from mirrorsync.receivers.alert_tracking import Tracker, Trouble
from mirrorsync.receivers.alerts import Alert
from mirrorsync.scheduling.state import Crawl, Event
from mirrorsync.store import event_log
from mirrorsync.store.subscriptions import Subscription
from mirrorsync.units import DAY

HOLD_SECONDS = 30.0
"""How long other replicas leave a claimed subscription alone. It outlasts a webhook's turn, and a chat's renews it."""

_EVENTS_A_READ = 1_000
_LONGEST_LOOK = 60.0
_FIRST_RETRY, _LONGEST_RETRY, _LONGEST_RETRY_AFTER = 2.0, 900.0, 3_600.0

log = logging.getLogger(__name__)


def wait_after(failures: int, retry_after: float) -> float:
    """The seconds until the next try, when so many have failed before this one."""
    return max(min(_FIRST_RETRY * 2.0 ** min(failures, 20), _LONGEST_RETRY), min(retry_after, _LONGEST_RETRY_AFTER))


@dataclass
class Turn(ABC):
    service: Service
    crawl: Crawl
    state: Subscription
    holder: str
    ends_at: float
    early: bool
    """The service is stopping, so a message waits for no more events."""
    is_out_of_time: Callable[[], bool]
    """Whether a service that is stopping can wait no longer."""

    @abstractmethod
    def run(self) -> None:
        """Sends what is due, and raises `NotDelivered` if the subscription must wait."""

    def back_off(self, problem: str, retry_after: float = 0.0) -> None:
        state, now = self.state, self.service.now()
        self._report(problem, state.failing_since or now)
        state.next_try_at, state.failures = now + wait_after(state.failures, retry_after), state.failures + 1

    def _report(self, problem: str | None, since: float | None = None) -> None:
        state = self.state
        if problem != state.error:
            name, level = f"{state.name} in crawl {self.crawl.name}", logging.WARNING if problem else logging.INFO
            log.log(level, "The receiver of subscription %s %s", name, problem or "answers again")
        state.error, state.failing_since = problem, since

    def _note(self, sentence: str) -> None:
        """Records that something did not arrive as it was meant to, although deliveries go on."""
        if sentence != self.state.note:
            log.warning("Subscription %s in crawl %s: %s", self.state.name, self.crawl.name, sentence)
        self.state.note, self.state.noted_at = sentence, self.service.now()

    def _note_success(self) -> None:
        state, now = self.state, self.service.now()
        state.failures, state.last_sent_at, state.next_try_at = 0, now, 0.0
        if state.missed_at is not None and now - state.missed_at > 7 * DAY:
            state.missed_at = None
        if state.noted_at is not None and now - state.noted_at > 7 * DAY:
            state.note = state.noted_at = None

    def _look_for_alerts(self) -> tuple[list[Alert], str | None]:
        """What to tell, if it is time to look. The caller keeps the second value as `alerts` once that is certain."""
        state, now = self.state, self.service.now()
        if state.alert_after is None or now < state.check_at <= now + _LONGEST_RETRY_AFTER:
            return [], state.alerts
        # A manual clock may jump by days at any moment.
        state.check_at = now + (1.0 if self.crawl.manual else min(max(state.alert_after / 10, 1.0), _LONGEST_LOOK))
        tracker, patterns = Tracker.from_json(state.alerts), orjson.loads(state.patterns)
        survey = statuses.survey(self.service, self.crawl.name, state.alert_after, set(tracker.open_keys()))
        alerts = tracker.update(self.crawl.name, survey, state.alert_after, partial(_concerns, patterns))
        return alerts, tracker.to_json()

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
                found = event_log.all_between(work.transaction, work.crawl, after, through)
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


def _concerns(patterns: list[str], trouble: Trouble) -> bool:
    """A host, and a source on it, concern each subscription whose patterns may match a page of that host."""
    subject, name = trouble.key
    if subject == "page" or not patterns:
        return not patterns or matches_any(patterns, name)
    starts = [pattern.partition("*")[0] for pattern in patterns]
    origins = [f"{scheme}://{trouble.host}/" for scheme in ("http", "https")]
    return any(start.startswith(origin) or origin.startswith(start) for start in starts for origin in origins)
