"""The states of URLs, hosts and sources that fail. No other module changes them.

A failure says something of its URL. A run of failures only makes the host suspect, and *trials* decide: fetches of
pages drawn from across the host (see `trials`). docs/reference/failures.md has the diagram.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mirrorsync.scheduling import backoff, retries, shares, trials
from mirrorsync.scheduling.sources import Source, read_interval
from mirrorsync.scheduling.state import Availability, Crawl, Host, Schedule, SyncReason
from mirrorsync.units import DAY, whole_microseconds

OUTAGE_UNTIL_GONE = 21 * DAY
MOVED_ERROR = "moved"

_ERRORS_UNTIL_UNREACHABLE = 3
_FAILURES_UNTIL_SUSPECT = 5
_MANY_BROKEN = 5
_LEAST_WAIT_FOR_A_HINT = 600.0
_LASTING_ERROR = DAY


class Failure(NamedTuple):
    at: float
    reason: str
    is_missing: bool = False
    is_refused_by_worker: bool = False
    is_probe: bool = False
    has_left_source: bool = False


@dataclass
class Consequences:
    """What a batch of fetches means for URLs that are not loaded. Hosts are named by their ids."""

    needing_trials: set[int] = field(default_factory=set)
    trials_called_off: list[int] = field(default_factory=list)
    """The ids of URLs."""
    outages_begun: set[int] = field(default_factory=set)
    recoveries: dict[int, str | None] = field(default_factory=dict)
    """By host, the error that a page had kept giving before it answered. Others with that error may answer too."""


# URLs


def url_failed(crawl: Crawl, host: Host, schedule: Schedule, failure: Failure, then: Consequences) -> None:
    # A page that is known to be gone, or that was never asked for, says nothing new of its host.
    is_known = schedule.gone and failure.is_missing and host.state != "down"
    counts = not (failure.is_refused_by_worker or is_known)
    if counts:
        _count_against_host(host, schedule, failure)
    _judge_host(crawl, host, schedule, failure, counts, then)
    if failure.is_probe:
        retries.call_off_trial(schedule)
    else:
        _count_against_url(crawl, schedule, failure)
        _wait_for_retry(crawl, host, schedule, failure)
    if counts:
        blame_outage(host, schedule)


def url_redirected(crawl: Crawl, schedule: Schedule, failure: Failure) -> None:
    """Only the redirect was seen, so the new address is still to be fetched. A loop of redirects backs off."""
    wait = backoff.url_backoff(crawl, schedule.id, schedule.errors) if schedule.errors else 0
    _count_against_url(crawl, schedule, failure)
    schedule.sync_at(failure.at + wait, SyncReason.RETRY if wait else SyncReason.CATCH_UP)


def url_answered(crawl: Crawl, host: Host, schedule: Schedule, then: Consequences) -> None:
    if host.failures or host.trials:
        host_answered(crawl, host, then)
    if schedule.failures:
        # Where retries are scarce, an error may last for days before a page has failed often.
        has_lasted = schedule.errors and crawl.now - (schedule.failing_since or crawl.now) > _LASTING_ERROR
        if schedule.availability or has_lasted:
            then.recoveries[host.id] = schedule.last_error
            retries.catch_up(schedule, crawl.now)  # In case this was only a probe.
        revive(crawl, host, schedule)


def revive(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    """Forget the URL's failures, and give it its share back."""
    _set_availability(crawl, host, schedule, Availability.LIVE)
    with shares.recounting(crawl, schedule):
        schedule.failures = schedule.errors = schedule.misses = schedule.failure_run = 0
    schedule.recheck_wait = schedule.failing_since = schedule.last_error = None
    schedule.fails_alone = False


def blame_outage(host: Host, schedule: Schedule) -> None:
    """If the URL has failed with its host, the failure is not its own, and it is due once the host answers."""
    if host.state == "down" and schedule.failure_run == host.failure_run and not schedule.fails_alone:
        schedule.misses, schedule.recheck_wait = 0, None
        retries.catch_up(schedule, host.backoff_until)


def change_host(crawl: Crawl, old: Host, new: Host, schedule: Schedule) -> None:
    shares.leave(crawl, old, schedule)
    schedule.host_id, schedule.failure_run = new.id, 0
    shares.enter(crawl, new, schedule)


def _count_against_url(crawl: Crawl, schedule: Schedule, failure: Failure) -> None:
    with shares.recounting(crawl, schedule):
        schedule.failures += 1
    schedule.misses += failure.is_missing
    schedule.errors = 0 if failure.is_missing else schedule.errors + 1
    schedule.last_error, schedule.hurry = failure.reason, 0.0
    if schedule.failing_since is None:
        schedule.failing_since = failure.at


def _wait_for_retry(crawl: Crawl, host: Host, schedule: Schedule, failure: Failure) -> None:
    """An error is retried after 30 seconds, and a missing page after its own interval.

    Each wait doubles by its own count, so one timeout neither costs a missing page a whole wait nor restarts its count.
    """
    if schedule.errors:
        wait = backoff.url_backoff(crawl, schedule.id, schedule.errors)
    else:
        wait = _next_recheck_wait(crawl, schedule, shares.interval_of(crawl, host, schedule))
    keeps_failing = schedule.misses >= retries.MISSES_UNTIL_GONE or schedule.errors >= _ERRORS_UNTIL_UNREACHABLE
    if not schedule.errors and _is_gone(host, schedule, failure):
        _set_availability(crawl, host, schedule, Availability.GONE)
    elif keeps_failing and not schedule.gone:
        _set_availability(crawl, host, schedule, Availability.UNREACHABLE)
    has_many_broken = host.url_count - host.active_count >= _MANY_BROKEN
    if has_many_broken and wait > crawl.mean_interval and host.sample_retry_at <= failure.at:
        # One of many broken pages is tried every mean interval. If it answers, the others catch up.
        wait = crawl.mean_interval
        host.sample_retry_at = failure.at + wait
    schedule.sync_at(failure.at + wait, SyncReason.RECHECK if schedule.gone else SyncReason.RETRY)


def _is_gone(host: Host, schedule: Schedule, failure: Failure) -> bool:
    """A page is written off only when something shows that its host is not simply down."""
    if host.outage_since is not None:
        return failure.at - host.outage_since >= OUTAGE_UNTIL_GONE
    if failure.has_left_source:
        return True
    for_weeks = failure.at - (schedule.failing_since or failure.at) >= OUTAGE_UNTIL_GONE
    return schedule.misses >= retries.MISSES_UNTIL_GONE and (schedule.fails_alone or host.url_count == 1 or for_weeks)


def _next_recheck_wait(crawl: Crawl, schedule: Schedule, first: float) -> float:
    wait = first if schedule.recheck_wait is None else 2 * schedule.recheck_wait
    schedule.recheck_wait = min(wait, crawl.settings.max_interval)
    return schedule.recheck_wait


def _set_availability(crawl: Crawl, host: Host, schedule: Schedule, availability: Availability) -> None:
    if schedule.availability != availability:
        shares.leave(crawl, host, schedule)
        schedule.availability = availability
        shares.enter(crawl, host, schedule)


# Old addresses


def address_left(crawl: Crawl, host: Host, schedule: Schedule, at: float, interval: float) -> None:
    """Make this the schedule of an old address. `interval` is the one that the page had."""
    if not schedule.moved:
        revive(crawl, host, schedule)
        _set_availability(crawl, host, schedule, Availability.MOVED)
    schedule.interval_start, schedule.pending, schedule.hurry = at, False, 0.0
    # A condition from the old page would make the new one answer 304, or the other way round.
    schedule.etag = schedule.last_modified = None
    move_confirmed(crawl, schedule, at, min(max(interval, 3600), DAY))


def move_confirmed(crawl: Crawl, schedule: Schedule, at: float, first_wait: float = DAY) -> None:
    """The old address has not come back. It is rechecked after waits that double."""
    schedule.failures, schedule.errors, schedule.last_error = schedule.failures + 1, 0, MOVED_ERROR
    schedule.last_observed_at = max(schedule.last_observed_at or at, at)
    schedule.sync_at(at + _next_recheck_wait(crawl, schedule, first_wait), SyncReason.RECHECK)


def recheck_failed(crawl: Crawl, schedule: Schedule, at: float) -> None:
    """An old address gave no answer. It is tried again soon, and its own wait stays as it is."""
    schedule.errors, schedule.last_observed_at = schedule.errors + 1, max(schedule.last_observed_at or at, at)
    schedule.sync_at(at + backoff.url_backoff(crawl, schedule.id, schedule.errors), SyncReason.RECHECK)


# Hosts


def host_answered(crawl: Crawl, host: Host, then: Consequences) -> None:
    _call_off_trials(host, then)
    then.needing_trials.discard(host.id)
    if host.failures:
        host.failures, host.failure_run = 0, host.failure_run + 1
        host.failing_since = host.last_error = None
        host.backoffs, host.backoff_until, host.reads_held_until = 0, 0.0, 0.0
        with shares.recounting_host(crawl, host):
            host.outage_since = None


def draw_trials(crawl: Crawl, host: Host, drawn: Sequence[Schedule], then: Consequences) -> None:
    """Choose among URLs from across the host. They go first, as soon as the host is open and `min_interval` allows."""
    if not (chosen := trials.choose(crawl, host, drawn)) and host.state != "down":
        _close(crawl, host, crawl.now, then)
        chosen = trials.choose(crawl, host, drawn)
    host.trials = _packed(each.id for each in chosen)
    for each in chosen:
        retries.make_trial(crawl, each)


def _close(crawl: Crawl, host: Host, at: float, then: Consequences) -> None:
    """Close the host for its next wait. Its shares go to the other hosts while it is down."""
    if host.outage_since is None:
        then.outages_begun.add(host.id)
        with shares.recounting_host(crawl, host):
            host.outage_since = at
    _call_off_trials(host, then)
    then.needing_trials.add(host.id)
    host.backoffs, host.closed_at = host.backoffs + 1, at
    host.backoff_until = whole_microseconds(at + backoff.host_backoff(crawl, host.id, host.backoffs))


def try_host_now(host: Host) -> None:
    """A person has asked for it."""
    host.backoff_until = host.reads_held_until = 0.0


def try_host_soon(crawl: Crawl, host: Host) -> None:
    """Something hints that the host may be back. That proves nothing, so the waits go on doubling if trials fail."""
    host.backoff_until = min(host.backoff_until, max(crawl.now, host.closed_at + _LEAST_WAIT_FOR_A_HINT))


def obey_retry_after(host: Host, until: float) -> None:
    host.blocked_until = max(host.blocked_until, until)


def reopen(host: Host) -> None:
    """The clock has stepped back, so nothing tells how long its waits were meant to last."""
    try_host_now(host)
    host.blocked_until = host.closed_at = host.sample_retry_at = 0.0


def may_catch_up(crawl: Crawl, host: Host) -> bool:
    """At most once in a mean interval, or a page that comes and goes would have all broken ones tried each time."""
    if host.caught_up_at is not None and abs(crawl.now - host.caught_up_at) < crawl.mean_interval:
        return False
    host.caught_up_at = crawl.now
    return True


def _count_against_host(host: Host, schedule: Schedule, failure: Failure) -> None:
    if schedule.failure_run != host.failure_run:
        schedule.fails_alone = schedule.failure_run > 0 and schedule.failures > 0
        schedule.failure_run = host.failure_run
        host.failures += 1
    host.last_error = failure.reason
    if host.failing_since is None:
        host.failing_since = failure.at


def _judge_host(
    crawl: Crawl, host: Host, schedule: Schedule, failure: Failure, counts: bool, then: Consequences
) -> None:
    is_dead_link = failure.is_missing and schedule.last_sync_at is None and not schedule.failures
    is_evidence, was_trial = counts and not is_dead_link, schedule.id in host.trial_ids
    if was_trial:
        host.trials = _packed(each for each in host.trial_ids if each != schedule.id)
    if host.outage_since is not None:
        # A fetch that was already under way when the host closed does not lengthen the wait.
        is_verdict = is_evidence and failure.at >= host.backoff_until and not (was_trial and host.trials)
    else:
        is_verdict = is_evidence and was_trial and not host.trials
    if is_verdict:
        _close(crawl, host, failure.at, then)
    elif was_trial or host.state != "up" or (counts and _is_suspect(host, schedule, is_evidence)):
        then.needing_trials.add(host.id)


def _is_suspect(host: Host, latest: Schedule, is_evidence: bool) -> bool:
    if host.failures >= max(host.url_count, 2):
        return True
    # Retries of pages that are always broken can follow one another with no success between.
    enough = max(min(_FAILURES_UNTIL_SUSPECT, host.url_count // 2 + 1), 2)
    return is_evidence and not latest.fails_alone and host.failures >= enough


def _call_off_trials(host: Host, then: Consequences) -> None:
    then.trials_called_off += host.trial_ids
    host.trials = ""


def _packed(ids: Iterable[int]) -> str:
    return " ".join(map(str, ids))


# Sources


def source_answered(crawl: Crawl, host: Host, source: Source) -> None:
    source.failures, source.error, source.failing_since = 0, None, None
    try_host_soon(crawl, host)


def source_failed(crawl: Crawl, host: Host, source: Source, at: float, error: str) -> None:
    """It says nothing of the host. On one that is down, the other sources wait as its pages do."""
    source.failures, source.error, source.awaits_read = source.failures + 1, error, True
    if source.failing_since is None:
        source.failing_since = at
    longest = max(crawl.mean_interval, read_interval(crawl, source))
    source.due_at = whole_microseconds(at + min(backoff.url_backoff(crawl, -source.id, source.failures), longest))
    if host.outage_since is not None:
        host.reads_held_until = whole_microseconds(at + backoff.host_backoff(crawl, host.id, host.backoffs))
