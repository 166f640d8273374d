"""How long to wait before asking again."""

import random
import time
from datetime import UTC
from email.utils import parsedate_to_datetime

from mirrorsync.units import DAY

_FIRST_WAIT = 0.25
_LONGEST_WAIT = 15.0
_NEAR_NOW = 10 * 365 * DAY  # A number so close to the present Unix time is no count of seconds.


def backoff(failures: int, retry_after: float | None = None) -> float:
    """Seconds to wait after so many failures. Jitter keeps a fleet from coming back all at once."""
    doubled = min(_FIRST_WAIT * 2.0 ** min(failures - 1, 30), _LONGEST_WAIT)
    return max(retry_after or 0.0, doubled / 2) + random.uniform(0, doubled / 2)


def parse_retry_after(header: str | None, date: str | None = None) -> float | None:
    """The seconds that a Retry-After header asks for, up to a day, or None if it is missing or unreadable.

    A point in time is counted from the answer's Date header, since the site's clock may be wrong.
    """
    text = (header or "").strip()
    if not text:
        return None
    now = _http_date(date or "") or time.time()
    if text.isascii() and text.replace(".", "", 1).isdigit():
        number = float(text)
        as_unix_times = (number - now, number / 1000 - now)  # In seconds and in milliseconds.
        seconds = next((wait for wait in as_unix_times if abs(wait) < _NEAR_NOW), number)
    elif (moment := _http_date(text)) is not None:
        seconds = moment - now
    else:
        return None
    return min(max(seconds, 0.0), DAY)


def _http_date(text: str) -> float | None:
    try:
        moment = parsedate_to_datetime(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return None
