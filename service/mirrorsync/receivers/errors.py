"""Why a receiver cannot be used. A receiver's address is a secret, so no message repeats it."""

import time
from contextlib import suppress
from email.utils import parsedate_to_datetime

PRIVATE = "has a private address; start the service with --allow-private-receivers to allow that"

REFUSALS = frozenset({400, 403, 406, 409, 413, 414, 415, 422, 451})
"""The HTTP statuses that may be about what was sent. A firewall answers 403 to text that looks like an attack."""
TRIES_BEFORE_BLAMING_CONTENT = 5
"""A 500, or a mail server's 4xx, mostly passes by itself. After so many, what was sent may be the cause."""


class BadReceiver(ValueError):
    """The message completes a sentence that starts with "receiver"."""


class NotDelivered(Exception):
    """The message completes a sentence that starts with "The receiver"."""

    def __init__(self, problem: str, status: int | None = None, retry_after: float = 0.0) -> None:
        super().__init__(problem)
        self.status, self.retry_after = status, retry_after


def seconds_to_wait(retry_after: object) -> float:
    """Reads a `Retry-After`, which is a number of seconds or a date. Anything else asks for no wait."""
    with suppress(ValueError):
        return max(0.0, float(str(retry_after)))
    with suppress(ValueError, OverflowError):
        return max(0.0, parsedate_to_datetime(str(retry_after)).timestamp() - time.time())
    return 0.0
