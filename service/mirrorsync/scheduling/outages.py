"""Telling a host that is down from pages that are broken.

A host is in an outage when most of its recently fetched URLs have failed, with no success since. It is then closed for
waits that double up to six hours, and a few fetches try it after each. Its share of the budget goes to the other
hosts. Any success ends the outage.
"""

from collections import Counter
from collections.abc import Callable, Iterable

from mirrorsync.scheduling import shares
from mirrorsync.scheduling.backoff import host_backoff
from mirrorsync.scheduling.state import Crawl, Host, Schedule, SyncReason
from mirrorsync.units import whole_microseconds

_ENOUGH_FAILURES = 5
_SUCCESSES_REMEMBERED = 10


class Successes:
    """How many successes each host has had. They are counted on its URLs, so that a success writes no host's row."""

    def __init__(self, count_stored: Callable[[int, int], int]) -> None:
        """`count_stored` takes a host's id, and the number at which it may stop counting."""
        self._count_stored = count_stored
        self._stored: dict[int, int] = {}
        self._unsaved: Counter[int] = Counter()

    def add(self, host: Host) -> None:
        self._unsaved[host.id] += 1

    def of(self, host: Host) -> int:
        if host.id not in self._stored:
            self._stored[host.id] = self._count_stored(host.id, _SUCCESSES_REMEMBERED)
        return min(self._stored[host.id] + self._unsaved[host.id], _SUCCESSES_REMEMBERED)

    def forget(self) -> None:
        self._stored.clear()
        self._unsaved.clear()


def note_success(crawl: Crawl, host: Host, successes: Successes) -> None:
    successes.add(host)
    if host.failures:
        host.failures, host.failure_run = 0, host.failure_run + 1
        host.backoffs, host.backoff_until = 0, 0.0
        shares.set_host_state(crawl, host, host.paused, outage_since=None)


def note_failure(crawl: Crawl, host: Host, schedule: Schedule, at: float, successes: Successes) -> bool:
    """Count the failure against the host, and say whether it has closed the host."""
    if schedule.failure_run != host.failure_run:
        schedule.fails_alone = schedule.failure_run > 0 and schedule.failures > 0
        schedule.failure_run = host.failure_run
        host.failures += 1
    if host.outage_since is None and _most_have_failed(host, schedule, successes):
        shares.set_host_state(crawl, host, host.paused, outage_since=at)
    # A fetch that was already under way when the host closed does not lengthen the wait.
    if host.outage_since is None or (host.backoffs and at < host.backoff_until):
        return False
    host.backoffs += 1
    host.backoff_until = whole_microseconds(at + host_backoff(crawl, host.id, host.backoffs))
    return True


def try_a_working_page(crawl: Crawl, host: Host, schedules: Iterable[Schedule]) -> None:
    """Make the page that answered longest ago due when the host opens.

    A first pass can meet a whole folder of dead links. Tries of those alone would never show that the host works.
    """
    working = [each for each in schedules if each.active and each.last_sync_at is not None and not each.failures]
    waiting = [each for each in working if each.lease is None and each.fixed_at is None]
    if host.outage_since is not None and waiting:
        page = min(waiting, key=lambda each: each.interval_start)
        page.sync_at(max(host.backoff_until, page.interval_start + crawl.settings.min_interval), SyncReason.CATCH_UP)


def _most_have_failed(host: Host, latest: Schedule, successes: Successes) -> bool:
    if host.failures > host.url_count // 2:
        return host.failures > 1
    # Retries of pages that are always broken can follow one another with no success between.
    return not latest.fails_alone and host.failures >= _ENOUGH_FAILURES and host.failures > successes.of(host)
