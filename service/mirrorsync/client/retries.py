"""How long to wait before asking again."""

import random
import time
from datetime import UTC
from email.utils import parsedate_to_datetime

from mirrorsync.units import DAY

_FIRST_WAIT = 0.25
_LONGEST_WAIT = 15.0


def backoff(failures: int, retry_after: float | None = None) -> float:
    """Jitter keeps a fleet that lost its service from coming back all at once."""
    doubled = min(_FIRST_WAIT * 2.0 ** min(failures - 1, 30), _LONGEST_WAIT)
    return max(retry_after or 0.0, doubled / 2) + random.uniform(0, doubled / 2)


def parse_retry_after(header: str | None) -> float | None:
    """Seconds from now, up to a day. None if the header is missing or is neither seconds nor an HTTP date."""
    text = (header or "").strip()
    if text.isascii() and text.replace(".", "", 1).isdigit():
        return min(float(text), DAY)
    try:
        moment = parsedate_to_datetime(text)
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time()
    except (ValueError, OverflowError):
        return None
    return min(max(seconds, 0.0), DAY)
