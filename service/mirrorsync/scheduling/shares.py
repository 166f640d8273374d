"""Each URL's share of the budget, and the totals that its host and crawl keep of URLs and shares."""

from collections.abc import Iterator
from contextlib import contextmanager

from mirrorsync.scheduling.state import Crawl, Host, Schedule

NEARLY = 0.999
"""A rate that reaches this much of a cap or a bound counts as held by it."""


def enter(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    """Add the URL to the totals. To pause it or change its host: `leave`, change it, and `enter`."""
    _count(crawl, host, schedule, +1)


def leave(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    _count(crawl, host, schedule, -1)


@contextmanager
def recounting(crawl: Crawl, schedule: Schedule) -> Iterator[None]:
    """Keeps the crawl's numbers of new, failing and gone URLs while the block changes this one's state."""
    _count_state(crawl, schedule, -1)
    yield
    _count_state(crawl, schedule, +1)


def set_share(crawl: Crawl, host: Host, schedule: Schedule, share: float) -> None:
    """Change the share that is in force, and leave the learned one as it is."""
    if schedule.active:
        host.share_total += share - schedule.share
        if not host.is_idle:
            crawl.share_total += share - schedule.share
    schedule.share = share


def learn_share(crawl: Crawl, host: Host, schedule: Schedule, share: float) -> None:
    """Take the result of an update. A URL that stays at a bound keeps the learned share that lies beyond it."""
    if abs(share / schedule.share - 1) > 1e-9:
        learned = share / (host.share_factor or crawl.share_factor)
        crawl.learned_total += learned - schedule.learned_share
        schedule.learned_share = learned
    set_share(crawl, host, schedule, share)


@contextmanager
def recounting_host(crawl: Crawl, host: Host) -> Iterator[None]:
    """Keeps the crawl's totals while the block pauses or resumes a host, or begins or ends its outage."""
    was_idle = bool(host.is_idle)
    yield
    if was_idle != bool(host.is_idle):
        sign = +1 if was_idle else -1
        _add(crawl, sign * host.active_count, sign * host.share_total)
        outdate_host(crawl, host)


def outdate_host(crawl: Crawl, host: Host) -> None:
    """Note that the stored rates and due times on this host need a repair."""
    crawl.drift += host.share_total


def outdate_all(crawl: Crawl) -> None:
    crawl.drift += max(crawl.share_total, 1.0)


def host_scale(crawl: Crawl, host: Host) -> float:
    """The factor that turns shares on this host into rates. It keeps the host's cap even before a repair."""
    scale = crawl.scale
    return min(scale, host.cap_under(crawl.settings) / host.share_total) if host.active_count else scale


def interval_of(crawl: Crawl, host: Host, schedule: Schedule) -> float:
    """The time between two syncs of the URL, its host's cap included. The mean interval if it has no share now."""
    interval = crawl.mean_interval
    if schedule.active and not host.is_idle:
        interval = 1 / (schedule.share * host_scale(crawl, host))
    return min(max(interval, crawl.settings.min_interval), crawl.settings.max_interval)


def host_rate(crawl: Crawl, host: Host) -> float:
    """What the rates on this host add up to."""
    if host.is_idle:
        return 0.0
    return min(host.share_total * host_scale(crawl, host), host.active_count * crawl.bounds.highest)


def is_capped(crawl: Crawl, host: Host) -> bool:
    return host_rate(crawl, host) >= NEARLY * host.cap_under(crawl.settings)


def _count(crawl: Crawl, host: Host, schedule: Schedule, sign: int) -> None:
    if schedule.moved:
        crawl.moved_count += sign
        return
    crawl.url_count += sign
    host.url_count += sign
    crawl.learned_total = crawl.learned_total + sign * schedule.learned_share if crawl.url_count else 0.0
    _count_state(crawl, schedule, sign)
    if schedule.active:
        _add(host, sign, sign * schedule.share)
        if not host.is_idle:
            _add(crawl, sign, sign * schedule.share)
            crawl.drift += schedule.share


def _count_state(crawl: Crawl, schedule: Schedule, sign: int) -> None:
    if not schedule.moved:
        state = schedule.state
        crawl.new_count += sign * (state == "new")
        crawl.failing_count += sign * (state == "failing")
        crawl.gone_count += sign * (state == "gone")


def _add(totals: Crawl | Host, urls: int, share: float) -> None:
    totals.active_count += urls
    # With nothing left, drop the rounding errors too.
    totals.share_total = totals.share_total + share if totals.active_count else 0.0
