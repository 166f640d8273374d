"""The rows of subscriptions. A delivery writes only its subscription's row, and never takes the crawl's lock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mirrorsync.store import tables
from mirrorsync.store.batches import Records
from mirrorsync.store.crawls import among
from mirrorsync.store.database import Row, Transaction

LARGEST_BATCH = 1_000
_LONGEST_WAIT = 7_200.0
"""No wait is this long. A time further ahead was set before the clock stepped back, and counts as passed."""
_NO_FAILURE = "error = NULL, failing_since = NULL, failures = 0, refused_event = NULL, next_try_at = 0"
_SET_BY_TURN = (
    *("read_through", "sending_through", "batch_size", "digest", "pause", "last_sent_at", "failures", "failing_since"),
    *("error", "missed_at", "backlogs", "has_lost", "refused_event", "note", "noted_at", "alerts", "check_at"),
)


@dataclass(slots=True)
class Subscription:
    """Its times are on the real clock, even in a crawl with a manual one."""

    id: int
    name: str
    receiver: str = field(repr=False)
    secret: str | None = field(repr=False)
    """The key that signs a webhook's requests."""
    kinds: str
    patterns: str
    """Like `kinds`, a JSON list. An empty one lets every event through."""
    created_at: float
    read_through: int
    """The last event that was delivered, filtered out, or put in `digest`."""
    sending_through: int = 0
    """Where the batches under way end. It is kept until they are delivered, so that a retry sends the same ones."""
    batch_size: int = LARGEST_BATCH
    digest: str | None = None
    """The message that is being collected for a person, as JSON."""
    pause: float = 0.0
    """The least time from the last such message to the next."""
    next_try_at: float = 0.0
    last_sent_at: float | None = None
    failures: int = 0
    failing_since: float | None = None
    error: str | None = None
    missed_at: float | None = None
    """When retention was last found to have deleted events that were not yet read. A success a week later clears it."""
    destination: str | None = None
    """How Apprise understood the receiver: the service, or the mail server and the recipients."""
    backlogs: str | None = None
    """What single recipients have not taken, as JSON."""
    has_lost: bool = False
    """The last message was set aside, which the next one must say."""
    refused_event: int | None = None
    """The event that a webhook refuses, and that holds up the later ones."""
    note: str | None = None
    noted_at: float | None = None
    """The last time that something was shortened, set aside or skipped."""
    alert_after: float | None = None
    alerts: str | None = None
    """What the receiver has been told is failing, as JSON."""
    check_at: float = 0.0
    """When to take a turn with no event, for the alerts or for a backlog."""


class Due(NamedTuple):
    crawl_id: int
    id: int
    is_webhook: bool


SUBSCRIPTIONS = Records(tables.subscriptions, Subscription)


def of_crawl(transaction: Transaction, crawl_id: int) -> list[Subscription]:
    sql = f"SELECT {SUBSCRIPTIONS.columns} FROM subscriptions t WHERE crawl_id = ? ORDER BY id"
    return SUBSCRIPTIONS.read(transaction, sql, crawl_id)


def troubled(transaction: Transaction, crawl_id: int, limit: int) -> list[Row]:
    """Reads the name, error, `failing_since` and `missed_at` of those that fail or have missed events."""
    sql = """
        SELECT name, error, failing_since, missed_at FROM subscriptions
        WHERE crawl_id = ? AND (failing_since IS NOT NULL OR missed_at IS NOT NULL)
        ORDER BY failures DESC, id LIMIT ?"""
    return transaction.rows(sql, crawl_id, limit)


def create(transaction: Transaction, crawl_id: int, new: Subscription) -> None:
    transaction.rows(
        """
        INSERT INTO subscriptions (crawl_id, id, name, receiver, secret, kinds, patterns, created_at, read_through,
                                   batch_size, destination, alert_after, sending_through, pause, next_try_at,
                                   held_until, failures)
        VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0, 0, 0, 0, 0)""",
        *(crawl_id, new.id, new.name, new.receiver, new.secret, new.kinds, new.patterns),
        *(new.created_at, new.read_through, new.batch_size, new.destination, new.alert_after),
    )


def change(transaction: Transaction, crawl_id: int, changed: Subscription) -> None:
    """Writes what an admin sets, and ends a backoff. It leaves the position, which a delivery may be moving."""
    transaction.rows(
        """
        UPDATE subscriptions
        SET receiver = ?, secret = ?, kinds = ?, patterns = ?, batch_size = ?, destination = ?, alert_after = ?,
            alerts = CASE WHEN ? THEN alerts END,
            next_try_at = 0, check_at = 0, missed_at = NULL, error = CASE WHEN failures > 0 THEN error END,
            failing_since = CASE WHEN failures > 0 THEN failing_since END
        WHERE crawl_id = ? AND id = ?""",
        *(changed.receiver, changed.secret, changed.kinds, changed.patterns, LARGEST_BATCH, changed.destination),
        *(changed.alert_after, changed.alert_after is not None, crawl_id, changed.id),
    )


def record_test(transaction: Transaction, crawl_id: int, tested: int, problem: str | None, now: float) -> None:
    where = "WHERE crawl_id = ? AND id = ?"
    if problem is None:
        transaction.rows(f"UPDATE subscriptions SET {_NO_FAILURE}, check_at = 0 {where}", crawl_id, tested)
    else:
        sql = f"UPDATE subscriptions SET error = ?, failing_since = coalesce(failing_since, ?) {where}"
        transaction.rows(sql, problem, now, crawl_id, tested)


def skip(transaction: Transaction, crawl_id: int, stuck: int, event: int, note: str, now: float) -> bool:
    """Passes over an event if it is the refused one. A turn that is under way loses its claim, and saves nothing."""
    sql = f"""
        UPDATE subscriptions SET read_through = refused_event, note = ?, noted_at = ?, holder = NULL, {_NO_FAILURE}
        WHERE crawl_id = ? AND id = ? AND refused_event = ? RETURNING id"""
    return bool(transaction.rows(sql, note, now, crawl_id, stuck, event))


def due(transaction: Transaction, crawl_ids: Sequence[int] | None, now: float, early: bool = False) -> list[Due]:
    """Finds the subscriptions that have something to deliver and no holder, the healthiest first.

    With `early` that includes those that are still collecting a message.
    """
    sql = f"""
        SELECT crawl_id, s.id, s.secret IS NOT NULL FROM subscriptions s JOIN crawls c USING (crawl_id)
        WHERE {among(crawl_ids)} AND NOT c.deleted AND (
            s.read_through < c.last_event_id OR s.digest IS NOT NULL
            OR (s.alert_after IS NOT NULL OR s.backlogs IS NOT NULL) AND (s.check_at <= ? OR s.check_at > ?))
          AND (s.held_until <= ? OR s.held_until > ?)
          AND (s.next_try_at <= ? OR s.next_try_at > ? OR ? AND s.failures = 0)
        ORDER BY s.failures, s.next_try_at"""
    passed = now, now + _LONGEST_WAIT
    return [Due(row[0], row[1], bool(row[2])) for row in transaction.rows(sql, *passed * 3, early)]


def claim(
    transaction: Transaction, found: Due, holder: str, now: float, until: float, through: int, early: bool = False
) -> Subscription | None:
    """Makes `holder` the only one who delivers, unless another replica was first. Returns the row as it is then.

    The batches will end at the event `through`, unless an earlier attempt has left some undelivered.
    """
    sql = f"""
        UPDATE subscriptions
        SET holder = ?, held_until = ?,
            sending_through = CASE WHEN sending_through > read_through THEN sending_through ELSE ? END
        WHERE crawl_id = ? AND id = ? AND (held_until <= ? OR held_until > ?)
          AND (next_try_at <= ? OR next_try_at > ? OR ? AND failures = 0)
        RETURNING {SUBSCRIPTIONS.columns.replace("t.", "")}"""
    passed = now, now + _LONGEST_WAIT
    rows = transaction.rows(sql, holder, until, through, found.crawl_id, found.id, *passed, *passed, early)
    return Subscription(*rows[0]) if rows else None


def renew(transaction: Transaction, crawl_id: int, held: int, holder: str, until: float) -> None:
    sql = "UPDATE subscriptions SET held_until = ? WHERE crawl_id = ? AND id = ? AND holder = ?"
    transaction.rows(sql, until, crawl_id, held, holder)


def release(transaction: Transaction, crawl_id: int, holder: str, state: Subscription) -> None:
    """Saves how far a delivery came. Nothing is written if another holder has taken over, or the row is gone.

    A receiver that an admin has named meanwhile does not inherit the wait of the old one.
    """
    transaction.rows(
        f"""
        UPDATE subscriptions
        SET holder = NULL, held_until = 0, {", ".join(f"{name} = ?" for name in _SET_BY_TURN)},
            next_try_at = CASE WHEN receiver = ? THEN ? ELSE next_try_at END
        WHERE crawl_id = ? AND id = ? AND holder = ?""",
        *(getattr(state, name) for name in _SET_BY_TURN),
        *(state.receiver, state.next_try_at, crawl_id, state.id, holder),
    )
