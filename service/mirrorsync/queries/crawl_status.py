"""A crawl's status: its settings, how many of its pages are not fresh, and its warnings."""

from contextlib import suppress
from dataclasses import dataclass

from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.queries.pages import PageCounts, PageSample
from mirrorsync.scheduling import pacing
from mirrorsync.scheduling.state import Crawl
from mirrorsync.scheduling.warnings import NAMED, CrawlWarning, Deliveries, Findings, warnings_for
from mirrorsync.store import crawls, groups, hosts, learned, sites, sources, subscriptions, updates, urls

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
    coded_warnings: list[CrawlWarning]
    backlog_seconds: float
    """How late the most overdue play is, among a sample. It includes plays that wait for their host."""
    idle_pages: int
    """Those that are paused or on a host in an outage, and not counted in `pages`."""
    site_folders: list[str]
    edits: list[SiteEdit]
    saved: int
    """The fetches in the bucket."""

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
    return Status(
        crawl,
        sample.counts(),
        warnings_for(crawl, findings),
        sample.backlog_seconds(),
        sample.idle(),
        [site.folder for site in findings.sites],
        _edits(work),
        int(pacing.allowance_now(crawl)),
    )


def page(service: Service, limit: int, cursor: str | None, only: str | None = None) -> Page[Status]:
    cursors = Cursors(b"", "crawls")
    after = str(cursors.read(cursor, ""))
    with service.database.read() as transaction:
        names = crawls.names_after(transaction, after, limit + 1) if only is None else [only]
    statuses = []
    for name in names[:limit]:
        with suppress(NotFound):
            statuses.append(status(service, name))
    return Page(statuses, cursors.after(names, limit))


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
