"""Conflicts among a crawl's figures, each with the figure to change."""

from collections.abc import Sequence

from mirrorsync.scheduling import pacing
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.units import say_duration, say_rate

HOSTS_NAMED = 5
_LOSS_WORTH_SAYING = 0.05


def warnings_for(crawl: Crawl, capped_hosts: Sequence[Host], update_error: str | None) -> list[str]:
    settings, urls = crawl.settings, crawl.active_count
    warnings = []
    if urls / settings.max_interval > settings.sync_budget * (1 + 1e-9):
        needed = urls / settings.max_interval * (1 + settings.epsilon)
        warnings.append(
            f"The budget cannot sync {urls:,} URLs within max_interval ({say_duration(settings.max_interval)}). "
            f"Raise budget to {say_rate(needed)}, or max_interval to {say_duration(urls / settings.sync_budget)}."
        )
    if urls and urls / settings.min_interval < settings.budget * (1 - 1e-9):
        warnings.append(
            f"min_interval ({say_duration(settings.min_interval)}) lets {urls:,} URLs use only "
            f"{say_rate(urls / settings.min_interval)} of the budget of {say_rate(settings.budget)}. "
            f"Lower min_interval below {say_duration(crawl.mean_interval)}, or lower budget."
        )
    warnings += [_capped(crawl, host) for host in capped_hosts[:HOSTS_NAMED]]
    if len(capped_hosts) > HOSTS_NAMED:
        warnings.append("More hosts are held at their caps by host_delay. List the hosts to see them.")
    if (lost := pacing.lost_part(crawl)) > _LOSS_WORTH_SAYING:
        warnings.append(
            f"About {lost:.0%} of the recent budget was lost because workers asked too rarely. Have them ask at least "
            f"every {say_duration(settings.burst_size / settings.budget)} and for more plays, or raise burst."
        )
    if update_error:
        warnings.append(f"The last update failed and will be tried again: {update_error}")
    return warnings


def _capped(crawl: Crawl, host: Host) -> str:
    settings = crawl.settings
    delay = host.delay_under(settings)
    too_slow = host.active_count / host.cap_under(settings) > settings.max_interval
    if delay == host.crawl_delay:
        remedy = "The site's robots.txt asks for this delay."
    else:
        remedy = f"Lower {'host_delay' if host.delay is None else 'the delay of this host'} if the site allows it."
    return (
        f"The delay of {say_duration(delay)} caps {host.name} at {say_rate(1 / delay)}"
        f"{', too little to meet max_interval' if too_slow else ''}, so the rest of the budget goes to other hosts or "
        f"stays unspent. {remedy}"
    )
