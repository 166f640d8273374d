"""What a report means: the one place that interprets the outcome of a fetch."""

from dataclasses import dataclass

from mirrorsync.learning.probe import gradient_sample
from mirrorsync.scheduling import backoff, shares
from mirrorsync.scheduling.leases import Lease
from mirrorsync.scheduling.state import Crawl, Host, Schedule, StoredObservation
from mirrorsync.units import DAY, whole_microseconds

_MISSES_UNTIL_GONE = 2
_PERMANENT_REDIRECTS = (301, 308)


@dataclass(slots=True)
class Observation:
    url_id: int
    is_probe: bool
    at: float
    lease: Lease | None = None
    cost: float | None = None
    fingerprint: str | None = None
    status: int | None = None
    error: str | None = None
    retry_at: float | None = None
    crawl_delay: float | None = None
    etag: str | None = None
    last_modified: str | None = None
    moved_to: str | None = None

    @property
    def failed(self) -> bool:
        if self.error:
            return True
        if self.status is None or 200 <= self.status < 300 or self.status == 304:
            return False
        followed_redirect = 300 <= self.status < 400 and (self.cost is not None or self.fingerprint is not None)
        return not followed_redirect

    @property
    def moves(self) -> bool:
        """Whether the URL has moved for good. A temporary redirect, or one that leads to an error, moves nothing."""
        if self.moved_to is None or self.error:
            return False
        return self.status is None or self.status in (*_PERMANENT_REDIRECTS, 304) or 200 <= self.status < 300

    @property
    def blames_host(self) -> bool:
        """No answer, or one that says that the server is in trouble."""
        return self.failed and (self.status is None or self.status >= 500 or self.status == 429)


def apply(crawl: Crawl, host: Host, schedule: Schedule, seen: Observation) -> StoredObservation:
    """Move the URL's and the host's state by one observation, and give the sample to store."""
    crawl.last_sample_id += 1
    failed, lease = seen.failed, None if seen.lease is None else seen.lease.number
    sample = StoredObservation(crawl.last_sample_id, schedule.id, seen.is_probe, seen.at, None, None, None, lease)
    sample.status, sample.error, sample.failed = seen.status, seen.error, failed
    if schedule.last_observed_at is None or seen.at > schedule.last_observed_at:
        schedule.last_observed_at = seen.at
    _heed_site(crawl, host, seen)

    if schedule.last_sync_at is not None and seen.at < schedule.last_sync_at:
        # The copy that it was compared with is no longer known, and so neither is its age.
        if not failed:
            sample.cost = 0.0 if seen.cost is None and seen.status == 304 else seen.cost
        if seen.lease is not None and seen.lease.leased_at > schedule.interval_start:
            # Workers' clocks disagree. The play was made all the same, and must not be handed out again at once.
            _begin_interval(schedule, seen.lease.leased_at)
        return sample
    schedule.expiries = 0
    if failed:
        _fail(crawl, host, schedule, seen)
        return sample

    _recover(crawl, host, schedule)
    sample.cost = _cost(seen, schedule, crawl.settings.max_cost)
    if sample.cost is not None and schedule.last_sync_at is not None and seen.at > schedule.last_sync_at:
        sample.age = seen.at - schedule.last_sync_at
    if seen.is_probe:
        schedule.probe_spent, schedule.probe_cost = True, sample.cost
    else:
        whole_interval = schedule.span == 1 and schedule.stitched_at is None and schedule.fixed_at is None
        if crawl.settings.uses_probe_gradient and whole_interval and sample.age and sample.cost is not None:
            sample.gradient = gradient_sample(sample.age, schedule.probe_cost, sample.cost, crawl.settings.epsilon)
        _sync(schedule, seen)
    return sample


def _cost(seen: Observation, schedule: Schedule, max_cost: float) -> float | None:
    if seen.cost is not None:
        return seen.cost
    if seen.status == 304:
        return 0.0
    if seen.fingerprint is not None:
        return None if schedule.fingerprint is None else max_cost * (seen.fingerprint != schedule.fingerprint)
    return 0.0 if seen.etag and seen.etag == schedule.etag else None


def _sync(schedule: Schedule, seen: Observation) -> None:
    began = seen.at if seen.lease is None else seen.lease.leased_at
    if seen.lease is not None and schedule.last_sync_at is not None:
        began = max(began, schedule.interval_start)
    _begin_interval(schedule, began)
    schedule.last_sync_at = seen.at
    if seen.fingerprint is not None:
        schedule.fingerprint = seen.fingerprint
    if seen.etag is not None:
        schedule.etag = seen.etag or None
    if seen.last_modified is not None:
        schedule.last_modified = seen.last_modified or None


def _begin_interval(schedule: Schedule, began: float) -> None:
    # A fetch that began before someone asked for a sync may have missed what they asked it for.
    if not (schedule.urgent and schedule.fixed_at is not None and began < schedule.fixed_at):
        schedule.fixed_at, schedule.urgent = None, False
    schedule.interval_start = began
    schedule.interval_number += 1
    schedule.span, schedule.stitched_at = 1.0, None
    schedule.probe_spent, schedule.probe_cost = False, None


def _heed_site(crawl: Crawl, host: Host, seen: Observation) -> None:
    if seen.retry_at is not None:
        asked = whole_microseconds(min(seen.retry_at, seen.at + backoff.LONGEST_PAUSE))
        host.blocked_until = max(host.blocked_until, asked)
    if seen.crawl_delay is not None and (delay := min(seen.crawl_delay, backoff.LONGEST_PAUSE)) != host.crawl_delay:
        if not host.delay_under(crawl.settings):
            host.last_leased_at = crawl.now
        host.crawl_delay = delay
        shares.outdate_host(crawl, host)


def _recover(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    host.failures, host.backoff_until = 0, 0.0
    schedule.failures = schedule.misses = 0
    if schedule.gone:
        _set_gone(crawl, host, schedule, False)
        schedule.fixed_at = crawl.now


def _fail(crawl: Crawl, host: Host, schedule: Schedule, seen: Observation) -> None:
    if seen.moves:
        # Only the redirect was seen, so the new address is still to be fetched.
        schedule.fixed_at = seen.at + (
            backoff.url_backoff(crawl, schedule.id, schedule.failures) if schedule.failures else 0
        )
        schedule.failures += 1
        return
    if seen.blames_host:
        _fail_host(crawl, host, schedule, seen.at)
    elif seen.status is not None:
        host.failures, host.backoff_until = 0, 0.0
    if seen.is_probe:
        schedule.probe_spent = True
        return
    schedule.failures += 1
    schedule.misses = schedule.misses + 1 if seen.status in (404, 410) else 0
    if schedule.misses >= _MISSES_UNTIL_GONE and not schedule.gone:
        _set_gone(crawl, host, schedule, True)
    wait = backoff.url_backoff(crawl, schedule.id, schedule.failures)
    if schedule.gone:
        wait = crawl.settings.max_interval
    elif schedule.misses:
        # A page that is missing for the minutes of a deployment must not be written off.
        wait = max(wait, min(1 / (schedule.share * crawl.scale), DAY, crawl.settings.max_interval))
    schedule.fixed_at, schedule.urgent = seen.at + wait, False


def _fail_host(crawl: Crawl, host: Host, schedule: Schedule, at: float) -> None:
    if host.failures < backoff.HOST_FAILURES:
        # A few pages that are always broken say nothing about their host.
        host.failures += not schedule.failures
    elif at >= host.backoff_until:
        host.failures += 1
    else:
        return  # It was already under way when the host backed off.
    if host.failures >= backoff.HOST_FAILURES:
        host.backoff_until = whole_microseconds(at + backoff.host_backoff(crawl, host.id, host.failures))


def _set_gone(crawl: Crawl, host: Host, schedule: Schedule, gone: bool) -> None:
    shares.leave(crawl, host, schedule)
    schedule.gone = gone
    shares.enter(crawl, host, schedule)
