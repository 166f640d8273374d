"""How long to wait before a URL, a source or a host is tried again."""

import random

from mirrorsync.scheduling.state import Crawl
from mirrorsync.units import DAY

LONGEST_PAUSE = DAY
"""The most that a site can ask for, by Retry-After or a crawl-delay."""

_FIRST_WAIT = 30.0
_LONGEST_HOST_WAIT = 6 * 3600.0


def url_backoff(crawl: Crawl, url_id: int, failures: int) -> float:
    first = max(_FIRST_WAIT, crawl.settings.min_interval)
    return _doubled(first, failures - 1, crawl.settings.max_interval, f"{crawl.seed} url {url_id}")


def host_backoff(crawl: Crawl, host_id: int, backoffs: int) -> float:
    longest = min(_LONGEST_HOST_WAIT, crawl.settings.max_interval)
    return _doubled(_FIRST_WAIT, backoffs - 1, longest, f"{crawl.seed} host {host_id}")


def _doubled(first: float, doublings: int, longest: float, seed: str) -> float:
    """Jitter keeps URLs that failed together from returning together, at the longest wait too."""
    jitter = random.Random(f"{seed} {doublings}").uniform(1, 1.5)
    return min(first * 2.0 ** min(doublings, 60), longest / 1.5) * jitter
