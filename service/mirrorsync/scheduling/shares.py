"""Each URL's share of the budget, and the totals that its host and crawl keep of them."""

from mirrorsync.scheduling.state import Crawl, Host, Schedule

NEARLY = 0.999
"""A rate that reaches this much of a cap or a bound counts as held by it."""


def enter(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    """Count the URL in, as it stands. To change its state or host: `leave`, change it, and `enter`."""
    _count(crawl, host, schedule, +1)


def leave(crawl: Crawl, host: Host, schedule: Schedule) -> None:
    _count(crawl, host, schedule, -1)


def set_share(crawl: Crawl, host: Host, schedule: Schedule, share: float) -> None:
    if schedule.active:
        host.share_total += share - schedule.share
        if not host.paused:
            crawl.share_total += share - schedule.share
    schedule.share = share


def set_host_paused(crawl: Crawl, host: Host, paused: bool) -> None:
    if bool(host.paused) != paused:
        host.paused = paused
        sign = -1 if paused else +1
        _add(crawl, sign * host.active_count, sign * host.share_total)
        outdate_host(crawl, host)


def outdate_host(crawl: Crawl, host: Host) -> None:
    crawl.drift += host.share_total


def outdate_all(crawl: Crawl) -> None:
    crawl.drift += max(crawl.share_total, 1.0)


def host_scale(crawl: Crawl, host: Host) -> float:
    """Turns shares on this host into rates, within its cap even before a repair has moved the rest elsewhere."""
    if not host.active_count:
        return crawl.scale
    return min(crawl.scale, host.cap_under(crawl.settings) / host.share_total)


def host_rate(crawl: Crawl, host: Host) -> float:
    """What the rates on this host add up to."""
    if host.paused:
        return 0.0
    return min(host.share_total * host_scale(crawl, host), host.active_count * crawl.bounds.highest)


def is_capped(crawl: Crawl, host: Host) -> bool:
    return host_rate(crawl, host) >= NEARLY * host.cap_under(crawl.settings)


def _count(crawl: Crawl, host: Host, schedule: Schedule, sign: int) -> None:
    crawl.url_count += sign
    host.url_count += sign
    if schedule.active:
        _add(host, sign, sign * schedule.share)
        if not host.paused:
            _add(crawl, sign, sign * schedule.share)
            crawl.drift += schedule.share


def _add(totals: Crawl | Host, urls: int, share: float) -> None:
    totals.active_count += urls
    # With nothing left, drop the rounding errors too.
    totals.share_total = totals.share_total + share if totals.active_count else 0.0
