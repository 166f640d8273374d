"""What a call can raise."""


class MirrorSyncError(Exception):
    """A call failed. The message is fit to show to a person."""

    is_temporary = False
    """Whether the same call may succeed later."""
    retry_after: float | None = None
    """The seconds that the service asked us to wait."""


class Unreachable(MirrorSyncError):
    """No service answered."""

    is_temporary = True


class ServiceError(MirrorSyncError):
    """The service answered with an error. The message is its own."""

    def __init__(self, message: str, status: int, code: str | None = None, retry_after: float | None = None) -> None:
        super().__init__(message, status, code, retry_after)  # All of them, so that it survives pickling.
        self.status, self.code, self.retry_after = status, code, retry_after
        self.is_temporary = status in (408, 429) or status >= 500

    def __str__(self) -> str:
        return str(self.args[0])
