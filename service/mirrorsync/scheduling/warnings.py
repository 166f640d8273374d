"""What an operator should know about a crawl, each with what to do about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from mirrorsync.scheduling import pacing, pruning
from mirrorsync.scheduling.sites import CONFIRMED_AFTER, MOVE_TOLD_FOR, Site
from mirrorsync.scheduling.sources import Source
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.sites.exclusions import covering
from mirrorsync.units import DAY, format_time, say_duration, say_rate

WarningCode: TypeAlias = Literal[
    "outage",
    "retry_after",
    "many_failing",
    "first_pass",
    "always_changing",
    "source_failing",
    "source_silent",
    "prune_held",
    "max_urls",
    "site_moving",
    "site_moved",
    "all_excluded",
    "empty_shells",
    "budget_too_small",
    "budget_unused",
    "host_capped",
    "budget_lost",
    "update_failed",
    "receiver_failing",
    "events_missed",
    "older_tokens",
]

NAMED = 5
"""The most hosts or sources that get a warning each."""

_LOSS_WORTH_SAYING = 0.05
_MANY_FAILING = 0.1
_SLOW_FIRST_PASS = 60.0


class CrawlWarning(NamedTuple):
    code: WarningCode
    message: str


class Deliveries(NamedTuple):
    """How a subscription is doing. Its times are on the real clock."""

    name: str
    error: str | None
    failing_since: float | None
    missed_at: float | None


@dataclass(frozen=True)
class Findings:
    """What the warnings need beyond the crawl's own row."""

    capped_hosts: Sequence[Host] = ()
    hosts_in_outage: Sequence[Host] = ()
    blocked_hosts: Sequence[Host] = ()
    commonest_error: str | None = None
    first_pass_seconds: float = 0.0
    """How long the hosts' delays make the first pass, whatever the budget."""
    always_changing: int = 0
    always_changing_example: str | None = None
    troubled_sources: Sequence[Source] = ()
    silent_sources: Sequence[str] = ()
    sites: Sequence[Site] = ()
    empty_shells: int = 0
    update_error: str | None = None
    troubled_subscriptions: Sequence[Deliveries] = ()


def warnings_for(crawl: Crawl, found: Findings) -> list[CrawlWarning]:
    return [
        *_about_pages(crawl, found),
        *_about_sources(crawl, found),
        *_about_sites(crawl, found),
        *_about_settings(crawl, found),
        *_about_subscriptions(found),
    ]


def why_held_back(crawl: Crawl, host: Host) -> str | None:
    """Why the host gets no plays, and until when."""
    if host.paused:
        return f"{host.name} is paused until someone resumes it."
    if host.outage_since is not None:
        until = (
            f"It is closed until {_minute(host.closed_until)}" if host.closed_until > crawl.now else "A trial is due"
        )
        cause = f" ({host.last_error})" if host.last_error else ""
        return (
            f"{host.name} is in an outage since {_minute(host.outage_since)}: {host.failures:,} URLs from across it "
            f"have failed since its last success{cause}. {until}, and it catches up when it answers."
        )
    if host.blocked_until > crawl.now + host.delay_under(crawl.settings):
        return f"{host.name} has asked for a pause with Retry-After, and is closed until {_minute(host.blocked_until)}."
    return None


def _about_pages(crawl: Crawl, found: Findings) -> Iterator[CrawlWarning]:
    for host in (*found.hosts_in_outage[:NAMED], *found.blocked_hosts):
        if reason := why_held_back(crawl, host):
            yield CrawlWarning("outage" if host.state == "down" else "retry_after", reason)
    if len(found.hosts_in_outage) > NAMED:
        yield CrawlWarning("outage", "More hosts are in an outage. List the failing hosts to see them.")
    broken = crawl.failing_count + crawl.gone_count
    if broken and broken >= _MANY_FAILING * crawl.url_count:
        reason = f" The commonest reason is: {found.commonest_error}." if found.commonest_error else ""
        yield CrawlWarning(
            "many_failing",
            f"Of {crawl.url_count:,} URLs, {crawl.failing_count:,} are failing and {crawl.gone_count:,} are gone."
            f"{reason} List the URLs by state to see them.",
        )
    by_budget = (crawl.new_count - pacing.allowance_now(crawl)) / crawl.settings.budget
    if (seconds := max(by_budget, found.first_pass_seconds)) > _SLOW_FIRST_PASS:
        remedy = "To speed it up, raise burst." if seconds == by_budget else "The hosts' delays set its speed."
        yield CrawlWarning(
            "first_pass",
            f"A first pass is under way: {crawl.new_count:,} of {crawl.url_count:,} URLs have never been fetched. It "
            f"ends in about {say_duration(seconds)} at the earliest, at {_minute(crawl.now + seconds)}. {remedy}",
        )
    if found.always_changing:
        yield CrawlWarning(
            "always_changing",
            f"About {found.always_changing:,} of the URLs differ at every fetch, and so get the fewest fetches. One is "
            f"{found.always_changing_example}. If that is noise, such as a timestamp, leave it out of the comparison.",
        )


def _about_sources(crawl: Crawl, found: Findings) -> Iterator[CrawlWarning]:
    for source in found.troubled_sources[:NAMED]:
        if source.error:
            yield CrawlWarning("source_failing", f"The source {source.url} cannot be read: {source.error}")
        if source.held_removals:
            yield CrawlWarning(
                "prune_held",
                f"The source {source.url} no longer lists {source.held_removals:,} of its URLs. They are removed once "
                f"that has held for {say_duration(pruning.LONG_WAIT)}, or when an admin confirms it.",
            )
    for address in found.silent_sources[:NAMED]:
        yield CrawlWarning(
            "source_silent",
            f"The dates of {address} used to announce most changes, and lately miss most. Its pages are fetched at "
            "their own rates meanwhile.",
        )
    if (
        crawl.full_at is not None
        and crawl.url_count >= crawl.settings.max_urls
        and crawl.now - crawl.full_at < 30 * DAY
    ):
        yield CrawlWarning(
            "max_urls",
            f"The crawl has reached max_urls ({crawl.settings.max_urls:,}), so listings and links add no more URLs. "
            "Raise max_urls, or narrow follow and the sources' filters.",
        )


def _about_sites(crawl: Crawl, found: Findings) -> Iterator[CrawlWarning]:
    yield from islice((warning for site in found.sites for warning in _about_site(crawl, site)), NAMED)
    if found.empty_shells:
        yield CrawlWarning(
            "empty_shells",
            f"Until their scripts run, {found.empty_shells:,} of the pages are empty. Give the worker --render.",
        )


def _about_site(crawl: Crawl, site: Site) -> Iterator[CrawlWarning]:
    if site.leads_to:
        outlook = "The redirect is temporary, so the links there are not followed. To watch them, add that address."
        if site.moving_since is not None:
            outlook = (
                f"The crawl follows it there if that still holds at {_minute(site.moving_since + CONFIRMED_AFTER)}."
            )
        yield CrawlWarning("site_moving", f"The site {site.folder} now leads to {site.leads_to}. {outlook}")
    elif site.moved_at is not None and crawl.now - site.moved_at < MOVE_TOLD_FOR:
        yield CrawlWarning(
            "site_moved",
            f"A site has moved to {site.folder}. Since {_minute(site.moved_at)} the crawl follows the links there.",
        )
    if pattern := covering(crawl.settings.exclude, site.folder):
        yield CrawlWarning(
            "all_excluded",
            f"The pattern {pattern} in exclude matches all of {site.folder}, so no page joins. Narrow it.",
        )


def _about_settings(crawl: Crawl, found: Findings) -> Iterator[CrawlWarning]:
    settings, urls = crawl.settings, crawl.active_count
    if urls / settings.max_interval > settings.sync_budget * (1 + 1e-9):
        needed = urls / settings.max_interval * (1 + settings.epsilon)
        yield CrawlWarning(
            "budget_too_small",
            f"The budget cannot sync {urls:,} URLs within max_interval ({say_duration(settings.max_interval)}). "
            f"Raise budget to {say_rate(needed)}, or max_interval to {say_duration(urls / settings.sync_budget)}.",
        )
    if urls and urls / settings.min_interval < settings.budget * (1 - 1e-9):
        yield CrawlWarning(
            "budget_unused",
            f"min_interval ({say_duration(settings.min_interval)}) lets {urls:,} URLs use only "
            f"{say_rate(urls / settings.min_interval)} of the budget of {say_rate(settings.budget)}. "
            f"Lower min_interval below {say_duration(urls / settings.budget)}, or lower budget.",
        )
    for host in found.capped_hosts[:NAMED]:
        yield CrawlWarning("host_capped", _capped(crawl, host))
    if len(found.capped_hosts) > NAMED:
        yield CrawlWarning(
            "host_capped", "More hosts are held at their caps by host_delay. List the hosts to see them."
        )
    if (lost := pacing.lost_part(crawl)) > _LOSS_WORTH_SAYING:
        yield CrawlWarning(
            "budget_lost",
            f"About {lost:.0%} of the recent budget was lost because workers asked too rarely. Have them ask at least "
            f"every {say_duration(crawl.burst / settings.budget)} and for more plays, or raise burst.",
        )
    if found.update_error:
        yield CrawlWarning("update_failed", f"The last update failed and will be tried again: {found.update_error}")


def _about_subscriptions(found: Findings) -> Iterator[CrawlWarning]:
    for name, error, failing_since, missed_at in found.troubled_subscriptions[:NAMED]:
        if failing_since is not None:
            yield CrawlWarning(
                "receiver_failing",
                f"The subscription {name} has been failing since {_minute(failing_since)}: its receiver {error}. Its "
                "events wait, and are tried again. Mend the receiver, or remove the subscription.",
            )
        if missed_at is not None:
            yield CrawlWarning(
                "events_missed",
                f"Retention deleted events before the subscription {name} had sent them, as found at "
                f"{_minute(missed_at)}. Bring its receiver up to date from the crawl's URLs, and raise retention.",
            )


def _minute(time: float) -> str:
    return format_time(time)[:16].replace("T", " ") + " UTC"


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
