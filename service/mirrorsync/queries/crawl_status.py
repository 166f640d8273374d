"""A crawl's status: its settings, how many of its pages are not fresh, and its warnings."""

from dataclasses import dataclass
from functools import cached_property

from mirrorsync.crawls.plays.granting import earliest_due
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.queries.pages import PageCounts, PageSample
from mirrorsync.scheduling import pacing
from mirrorsync.scheduling.state import Crawl
from mirrorsync.scheduling.warnings import NAMED, CrawlWarning, Deliveries, Findings, warnings_for
from mirrorsync.store import groups, hosts, learned, sites, sources, subscriptions, updates, urls

_ERRORS_COMPARED = 1_000
_RECORDS_CHECKED = 1_000
_HURRIED_COUNTED = 20_000


@dataclass(frozen=True)
class SiteEdit:
    """A host that has lately seemed to be edited, and how far the catching up has come."""

    host: str
    noticed_at: float
    fetched: int
    changed: int
    waiting: int


@dataclass(frozen=True)
class Status:
    crawl: Crawl
    pages: PageCounts
    findings: Findings
    backlog_seconds: float
    """How late the most overdue play is. Those that wait for their host are known from a sample."""
    idle_pages: int
    """Those that are paused or on a host in an outage, and not counted in `pages`."""
    edits: list[SiteEdit]

    @property
    def site_folders(self) -> list[str]:
        return [site.folder for site in self.findings.sites]

    @property
    def saved(self) -> int:
        """The fetches in the bucket."""
        return int(pacing.allowance_now(self.crawl))

    @cached_property
    def coded_warnings(self) -> list[CrawlWarning]:
        return warnings_for(self.crawl, self.findings)

    @property
    def warnings(self) -> list[str]:
        return [warning.message for warning in self.coded_warnings]


def status(service: Service, name: str) -> Status:
    with service.reading(name) as work:
        return status_of(work)


def status_of(work: Workset) -> Status:
    crawl, transaction, sample = work.crawl, work.transaction, PageSample(work)
    always_changing, example = sample.always_changing()
    has_failures, has_sources = crawl.failing_count + crawl.gone_count > 0, crawl.source_count > 0
    findings = Findings(
        capped_hosts=hosts.listed(transaction, crawl, "capped", 0, NAMED + 1),
        hosts_in_outage=hosts.in_outage(transaction, crawl.crawl_id, NAMED + 1),
        blocked_hosts=hosts.blocked(transaction, crawl.crawl_id, crawl.now, NAMED),
        commonest_error=urls.commonest_error(transaction, crawl.crawl_id, _ERRORS_COMPARED) if has_failures else None,
        first_pass_seconds=sample.first_pass_seconds(),
        always_changing=always_changing,
        always_changing_example=example,
        troubled_sources=sources.troubled(transaction, crawl.crawl_id, NAMED) if has_sources else (),
        silent_sources=_silent_sources(work) if crawl.has_dates else (),
        sites=sites.every(transaction, crawl.crawl_id) if crawl.site_revision else (),
        empty_shells=len(sites.left_out_for(transaction, crawl.crawl_id, "scripts")) if crawl.follows_links else 0,
        update_error=updates.updater_of(transaction, crawl.crawl_id).error,
        troubled_subscriptions=[Deliveries(*row) for row in subscriptions.troubled(transaction, crawl.crawl_id, NAMED)],
    )
    due_at = earliest_due(work)
    backlog = max(0.0 if due_at is None else crawl.now - due_at, sample.backlog_seconds())
    return Status(crawl, sample.counts(), findings, backlog, sample.idle(), _edits(work))


def _edits(work: Workset) -> list[SiteEdit]:
    crawl, edits = work.crawl, []
    for host in hosts.edited_since(work.transaction, work.crawl_id, crawl.now - crawl.mean_interval, NAMED):
        waiting = groups.count_hurried(work.transaction, work.crawl_id, host.id, crawl.now, _HURRIED_COUNTED)
        edits.append(SiteEdit(host.name, host.edited_at or crawl.now, host.swept, host.swept_changes, waiting))
    return edits


def _silent_sources(work: Workset) -> list[str]:
    """The addresses of sources, or the names of hosts, whose dates have stopped announcing changes."""
    records = learned.signal_records(work.transaction, work.crawl_id, _RECORDS_CHECKED)
    ids = [record.id for record in records if record.has_fallen_silent][:NAMED]
    work.load_hosts(-each for each in ids if each < 0)
    return [source.url for source in work.sources.by_id(ids).values()] + [work.hosts[-i].name for i in ids if i < 0]
