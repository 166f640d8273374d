"""The turn of a chat or a mailbox: events join a digest, which goes to each recipient once it is complete.

While no recipient takes it, the receiver is down, and the digest waits and grows. Once one has, each of the others
keeps what it lacks in a backlog of its own, so that it holds up nobody and nobody gets a message twice.
"""

from contextlib import suppress
from dataclasses import dataclass

import orjson

from mirrorsync.background.delivery_turn import HOLD_SECONDS, Turn, wait_after
from mirrorsync.receivers import apprise_calls, digests
from mirrorsync.receivers.apprise_calls import Order, Outcome, Report
from mirrorsync.receivers.digests import Digest
from mirrorsync.receivers.errors import TRIES_BEFORE_BLAMING_CONTENT, NotDelivered
from mirrorsync.store import subscriptions
from mirrorsync.store.errors import StoreError

MOST_UNANSWERED, WAIT_AFTER_SILENCE = 3, 900.0
"""A message that got no answer may have arrived, so it is repeated seldom, and only so often."""


@dataclass
class Backlog:
    digest: Digest
    error: str
    since: float
    failures: int
    retry_at: float


class MessageTurn(Turn):
    def run(self) -> None:
        state, now = self.state, self.service.now()
        digest = self._collect()
        if state.read_through < self.crawl.last_event_id:
            return
        if digest is not None:
            send_at = max(digest.complete_at(self.crawl.new_count > 0), (state.last_sent_at or 0) + state.pause)
            has_stepped_back = max(digest.grew_at, state.last_sent_at or 0) > now + HOLD_SECONDS
            if now < send_at and not (self.early or state.failures or has_stepped_back):
                state.next_try_at, digest = min(send_at, now + digests.QUIET), None
        backlogs = {
            key: Backlog(**{**fields, "digest": Digest.from_fields(fields["digest"])})
            for key, fields in orjson.loads(state.backlogs or "{}").items()
        }
        # A test that passes, or a new address, clears the error and with it the waits.
        due = {key for key, each in backlogs.items() if each.retry_at <= now or state.error is None}
        if digest is not None or due:
            self._send(digest, backlogs, due)
        if backlogs:
            retry_at = min(each.retry_at for each in backlogs.values())
            state.check_at = retry_at if state.alert_after is None else min(retry_at, state.check_at)

    def _collect(self) -> Digest | None:
        state, now = self.state, self.service.now()
        digest = Digest.from_json(state.digest) if state.digest else Digest(now, now, follows_loss=state.has_lost)
        for found, through, missed in self._reads(self.crawl.last_event_id):
            digest.add(found, now)
            digest.missed |= missed
            state.read_through, state.digest = through, None if digest.is_empty else digest.to_json()
        alerts, told = self._look_for_alerts()
        digest.add_alerts(alerts)
        state.alerts, state.digest = told, None if digest.is_empty else digest.to_json()
        return None if digest.is_empty else digest

    def _send(self, digest: Digest | None, backlogs: dict[str, Backlog], due: set[str]) -> None:
        state = self.state
        if digest is not None:
            for backlog in backlogs.values():
                backlog.digest = backlog.digest.followed_by(digest)
        common = _order(digest, state.failures) if digest else None
        own = {key: _order(each.digest, each.failures) if key in due else None for key, each in backlogs.items()}
        allow_private = self.service.allow_private_receivers
        report = apprise_calls.send_digests(state.receiver, allow_private, self.crawl.name, common, own, self._may_wait)
        if digest is not None:
            if report.outcomes and all(outcome.problem for outcome in report.outcomes):
                raise self._failure_of_all(digest, report)
            state.digest, state.has_lost = None, False
            state.pause = digests.pause_after(digest, state.pause, state.last_sent_at)
            self._note_success()
        for outcome in report.outcomes:
            self._settle(outcome, report, digest, backlogs)
        for key in backlogs.keys() - report.recipients.keys():
            del backlogs[key]
        state.backlogs = orjson.dumps(backlogs).decode() if backlogs else None
        oldest = min(backlogs.values(), key=lambda each: each.since, default=None)
        self._report(oldest.error if oldest else None, oldest.since if oldest else None)

    def _may_wait(self) -> bool:
        """Renews the claim while a slow receiver is being waited for."""
        # With the database out of reach, no other replica can take over either.
        with suppress(StoreError), self.service.database.write() as transaction:
            until = self.service.now() + HOLD_SECONDS
            subscriptions.renew(transaction, self.crawl.crawl_id, self.state.id, self.holder, until)
        return not self.is_out_of_time()

    def _failure_of_all(self, digest: Digest, report: Report) -> NotDelivered:
        first, wait = report.outcomes[0], max(outcome.retry_after for outcome in report.outcomes)
        problem = str(first.problem) if first.hits_everyone else report.naming(first.recipient, str(first.problem))
        if any(outcome.is_unanswered for outcome in report.outcomes):
            wait = max(wait, WAIT_AFTER_SILENCE)
            self.state.digest = digest.to_json() if self._may_repeat(digest, problem) else None
            if self.state.digest is None:
                self.state.has_lost, wait = True, 0.0
        return NotDelivered(problem, retry_after=wait)

    def _settle(self, outcome: Outcome, report: Report, digest: Digest | None, backlogs: dict[str, Backlog]) -> None:
        key, now = outcome.recipient, self.service.now()
        if outcome.shortened:
            self._note(f"A message was shortened, since the receiver {report.naming(key, outcome.shortened)}.")
        backlog = backlogs.pop(key, None)
        if outcome.problem is None:
            return
        if backlog is None:
            assert digest is not None
            backlog = Backlog(Digest.from_json(digest.to_json()), "", now, 0, 0.0)
        wait = max(outcome.retry_after, WAIT_AFTER_SILENCE * outcome.is_unanswered)
        backlog.error, backlog.retry_at = report.naming(key, outcome.problem), now + wait_after(backlog.failures, wait)
        backlog.failures += 1
        if not outcome.is_unanswered or self._may_repeat(backlog.digest, backlog.error):
            backlogs[key] = backlog

    def _may_repeat(self, digest: Digest, problem: str) -> bool:
        digest.unanswered += 1
        if digest.unanswered >= MOST_UNANSWERED:
            self._note(f"A message was set aside after {MOST_UNANSWERED} tries, since the receiver {problem}.")
        return digest.unanswered < MOST_UNANSWERED


def _order(digest: Digest, failures: int) -> Order:
    return Order(digest, failures >= TRIES_BEFORE_BLAMING_CONTENT)
