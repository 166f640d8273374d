"""Why a receiver cannot be used. A receiver's address is a secret, so no message repeats it."""

PRIVATE = "has a private address; start the service with --allow-private-receivers to allow that"


class BadReceiver(ValueError):
    """The message completes a sentence that starts with "receiver"."""


class NotDelivered(Exception):
    """The message completes a sentence that starts with "The receiver"."""

    def __init__(self, problem: str, status: int | None = None, retry_after: float = 0.0) -> None:
        super().__init__(problem)
        self.status, self.retry_after = status, retry_after
