"""What a fetch can raise."""

from mirrorsync.sites.left_out import Reason


class FetchFailed(Exception):
    """A fetch gave no page. `status` is the site's answer, if any, and `retry_after` the pause that it asked for."""

    def __init__(self, message: str, status: int | None = None, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


class LimitReached(FetchFailed):
    """A fetch passed a limit. `limit` names the field of WebOptions, so that a command can name its own flag."""

    def __init__(self, message: str, limit: str, status: int | None = None) -> None:
        super().__init__(message, status)
        self.limit = limit


class Unwanted(FetchFailed):
    """The caller's own rule refused an address, which is no fault of the site's."""

    def __init__(self, message: str, reason: Reason) -> None:
        super().__init__(message, 403)
        self.reason = reason
