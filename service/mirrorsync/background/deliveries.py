"""One turn of a subscription: claim its row, read events from a snapshot, send them, and save how far that came."""

import secrets
import time
from collections.abc import Callable

from mirrorsync.background.delivery_turn import HOLD_SECONDS
from mirrorsync.background.message_turn import MessageTurn
from mirrorsync.background.webhook_turn import WebhookTurn, payload
from mirrorsync.crawls.errors import Conflict
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.subscriptions import named
from mirrorsync.receivers import apprise_calls, webhooks
from mirrorsync.receivers.errors import NotDelivered
from mirrorsync.store import subscriptions
from mirrorsync.store.errors import StoreError
from mirrorsync.store.subscriptions import Due
from mirrorsync.web.guard import Guard

_TURN_SECONDS = 5.0


def deliver(service: Service, due: Due, early: bool, is_out_of_time: Callable[[], bool]) -> bool:
    """Takes a turn, and says whether it left events that could be sent at once. `early` completes a waiting message."""
    with service.reading(due.crawl_id) as work:
        crawl = work.crawl
    holder = secrets.token_hex(8)
    with service.database.write() as transaction:
        now = service.now()
        state = subscriptions.claim(transaction, due, holder, now, now + HOLD_SECONDS, crawl.last_event_id, early)
    if state is None:
        return False
    kind = WebhookTurn if state.secret else MessageTurn
    turn = kind(service, crawl, state, holder, time.monotonic() + _TURN_SECONDS, early, is_out_of_time)
    try:
        turn.run()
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
    """Sends a message with no events at once, and raises `Conflict` with the reason if it does not arrive.

    The subscription keeps that reason as its error. A test that passes clears the error, and ends a wait for a retry.
    """
    with service.reading(crawl, whole=True) as work:
        state, problem = named(work, name), None
    try:
        if state.secret:
            body = payload("test", crawl, state, service.now())
            webhooks.post(state.receiver, state.secret, body, Guard(service.allow_private_receivers))
        else:
            text = f"The subscription {name} works."
            apprise_calls.send(state.receiver, f"{crawl}: a test", text, service.allow_private_receivers)
    except NotDelivered as failure:
        problem = str(failure)
    with service.database.write() as transaction:
        subscriptions.record_test(transaction, work.crawl_id, state.id, problem, service.now())
    if problem:
        raise Conflict("receiver_failed", f"The receiver {problem}.")
