"""Carrying out what a batch of fetches means for other URLs of their hosts: trials, and catching up."""

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import health, retries, trials
from mirrorsync.scheduling.health import Consequences
from mirrorsync.scheduling.state import Host
from mirrorsync.store import urls

_MOST_CAUGHT_UP = 10_000
_MOST_HOSTS_DRAWN_FROM = 50
_DRAWN = 100


def follow_up(work: Workset, then: Consequences) -> None:
    for schedule in work.load(then.trials_called_off):
        retries.call_off_trial(schedule)
    hosts = [work.hosts[host_id] for host_id in sorted(then.needing_trials)]
    work.load([url_id for host in hosts for url_id in host.trial_ids])
    lacking = [host for host in hosts if not _has_trials_left(work, host)]
    # The others are drawn from at their next failure.
    for host in lacking[:_MOST_HOSTS_DRAWN_FROM]:
        ids = urls.across_host(work.transaction, work.crawl_id, host.id, _DRAWN, trials.offset(work.crawl, host))
        health.draw_trials(work.crawl, host, work.load(ids), then)
    _catch_up(work, then)


def _has_trials_left(work: Workset, host: Host) -> bool:
    """A trial may have been removed, paused or moved since it was drawn."""
    return any(each in work.schedules and trials.can_be_tried(host, work.schedules[each]) for each in host.trial_ids)


def _catch_up(work: Workset, then: Consequences) -> None:
    """Bring forward the retries that an outage now paces, and those of pages whose like has just answered again."""
    crawl = work.crawl
    recovered = {each: error for each, error in then.recoveries.items() if health.may_catch_up(crawl, work.hosts[each])}
    if not (host_ids := then.outages_begun | recovered.keys()):
        return
    work.load(urls.failing_on(work.transaction, work.crawl_id, sorted(host_ids))[:_MOST_CAUGHT_UP])
    for schedule in work.schedules.values():
        if schedule.failures and schedule.host_id in host_ids:
            host = work.hosts[schedule.host_id]
            if host.state == "down":
                health.blame_outage(host, schedule)
            elif host.id in recovered and retries.is_alike(schedule.last_error, recovered[host.id]):
                retries.catch_up(schedule, crawl.now)
